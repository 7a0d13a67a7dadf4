export type Direction = "upstream" | "downstream";

interface Linked<Node> {
  parents: Node[];
  children: Node[];
}

/** All that can be reached from these nodes. One of them is included only if another leads to it. */
export function relativesOf<Node extends Linked<Node>>(nodes: Iterable<Node>, direction: Direction): Set<Node> {
  const next = (node: Node): Node[] => (direction === "upstream" ? node.parents : node.children);
  const found = new Set([...nodes].flatMap(next));
  // A set's iterator also visits what is added meanwhile.
  for (const node of found) for (const relative of next(node)) found.add(relative);
  return found;
}

export function parentsFirst<Node extends Linked<Node>>(nodes: Node[]): Node[] {
  const unplacedParents = new Map(nodes.map((node) => [node, node.parents.length]));
  const ordered = nodes.filter(({ parents }) => parents.length === 0);
  for (const { children } of ordered) {
    for (const child of children) {
      const left = (unplacedParents.get(child) ?? 0) - 1;
      unplacedParents.set(child, left);
      if (left === 0) ordered.push(child);
    }
  }
  return ordered;
}
