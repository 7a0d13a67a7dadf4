/** The ids along one cycle, in the direction of the edges and ending where they began. */
export function findCycle(upstreamOf: ReadonlyMap<string, ReadonlySet<string>>): string[] | undefined {
  const cleared = new Set<string>();
  // A stack of its own, since a chain of tasks can be longer than the call stack is deep.
  const trail = new Map<string, Iterator<string, undefined>>();
  const stack: string[] = [];
  const enter = (id: string): void => {
    trail.set(id, (upstreamOf.get(id) ?? new Set<string>()).values());
    stack.push(id);
  };

  for (const start of upstreamOf.keys()) {
    if (!cleared.has(start)) enter(start);
    for (let id = stack.at(-1); id !== undefined; id = stack.at(-1)) {
      const parent = trail.get(id)?.next().value;
      if (parent === undefined) {
        cleared.add(id);
        trail.delete(id);
        stack.pop();
      } else if (trail.has(parent)) {
        return [...stack.slice(stack.indexOf(parent)), parent].reverse();
      } else if (!cleared.has(parent)) {
        enter(parent);
      }
    }
  }
  return undefined;
}
