import { Graph, layout } from "@dagrejs/dagre";

const NODE_HEIGHT = 46;
const [CHAR_WIDTH, NODE_PADDING, WIDEST, NARROWEST] = [7.4, 46, 280, 132];

export interface Shape {
  nodes: { id: string; label: string; parent?: string; isFrame?: boolean }[];
  edges: { from: string; to: string; label?: string }[];
}

export type Box = Record<"left" | "top" | "width" | "height", number>;

export interface Layout {
  width: number;
  height: number;
  boxes: Map<string, Box>;
  edges: (Shape["edges"][number] & { path: string; x: number; y: number })[];
}

type Point = { x: number; y: number };

/** Level at each point, so that an edge leaves and arrives horizontally. */
function curveThrough([first, ...rest]: Point[]): string {
  let last = first ?? { x: 0, y: 0 };
  const steps = rest.map((point) => {
    const [from, middle] = [last, (last.x + point.x) / 2];
    last = point;
    return `C${middle},${from.y} ${middle},${point.y} ${point.x},${point.y}`;
  });
  return `M${first?.x},${first?.y}${steps.join("")}`;
}

/** From left to right. A frame goes around the nodes that name it as their parent. */
export function layOut({ nodes, edges }: Shape): Layout {
  const graph = new Graph({ compound: true });
  // The default ranker takes seconds for hundreds of nodes.
  graph.setGraph({
    rankdir: "LR",
    nodesep: 18,
    ranksep: 56,
    edgesep: 26,
    marginx: 24,
    marginy: 32,
    ranker: nodes.length > 150 ? "tight-tree" : "network-simplex",
  });
  // The library keys plain objects by id, where "constructor" would be taken.
  const keys = new Map(nodes.map(({ id }, place) => [id, `n${place}`]));
  const keyOf = (id: string): string => keys.get(id) ?? "";
  for (const { id, label, isFrame } of nodes) {
    const width = Math.max(Math.min(label.length * CHAR_WIDTH + NODE_PADDING, WIDEST), NARROWEST);
    graph.setNode(keyOf(id), isFrame ? {} : { width, height: NODE_HEIGHT });
  }
  for (const { id, parent } of nodes) if (parent) graph.setParent(keyOf(id), keyOf(parent));
  for (const { from, to, label } of edges)
    graph.setEdge(keyOf(from), keyOf(to), label ? { width: label.length * CHAR_WIDTH, height: 18, labelpos: "c" } : {});
  layout(graph);

  function boxOf(id: string): Box {
    const { x, y, width, height } = graph.node(keyOf(id));
    return { left: x - width / 2, top: y - height / 2, width, height };
  }
  const drawn = edges.map((edge) => {
    const { points, x = 0, y = 0 } = graph.edge(keyOf(edge.from), keyOf(edge.to));
    const [from, to] = [boxOf(edge.from), boxOf(edge.to)];
    const between: Point[] = points.length > 3 || edge.label ? points.slice(1, -1) : [];
    const path = curveThrough([
      { x: from.left + from.width, y: from.top + NODE_HEIGHT / 2 },
      ...between,
      { x: to.left - 2, y: to.top + NODE_HEIGHT / 2 },
    ]);
    return { ...edge, path, x, y };
  });
  const { width = 0, height = 0 } = graph.graph();
  return { width, height, boxes: new Map(nodes.map(({ id }) => [id, boxOf(id)])), edges: drawn };
}
