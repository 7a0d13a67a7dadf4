import type { FlowGroup, FlowNode, FlowTask } from "./flow.js";

export const flatten = (nodes: FlowNode[]): FlowNode[] =>
  nodes.flatMap((node) => (node.kind === "group" ? [node, ...flatten(node.nodes)] : [node]));

export const tasksIn = (nodes: FlowNode[]): FlowTask[] => flatten(nodes).filter((node) => node.kind !== "group");

export const isInside = (id: string, group: FlowNode) => id.startsWith(`${group.id}.`);

export const isMapped = (node: FlowNode) => Boolean(node.expand ?? node.expandKwargs);

export const groupsAround = (node: FlowNode, nodes: FlowNode[]): FlowGroup[] =>
  flatten(nodes).filter((other): other is FlowGroup => isInside(node.id, other));

export const mappedGroupOf = (node: FlowNode, nodes: FlowNode[]) => groupsAround(node, nodes).find(isMapped);

/** The tasks whose results a node maps over. */
export const sourcesOf = ({ expand = {}, expandKwargs }: FlowNode) =>
  [...Object.values(expand), expandKwargs].flatMap((source) => (source && "task" in source ? [source.task] : []));

function namedBy(node: FlowNode) {
  const ofTask = node.kind === "group" ? [] : [...Object.values(node.input ?? {}), ...(node.teardownOf ?? [])];
  return [...(node.after ?? []), ...sourcesOf(node), ...ofTask];
}

/** A task's direct upstreams. It errs towards too many: a group that it follows counts with all of its tasks. */
export function parentsOf(task: FlowTask, nodes: FlowNode[]): FlowTask[] {
  const named = namedBy(task);
  for (const group of groupsAround(task, nodes).reverse()) {
    const isRoot = !named.some((id) => isInside(id, group));
    if (isRoot) named.push(...namedBy(group));
    else if (task.takes) named.push(...sourcesOf(group));
  }
  return [...new Set(tasksIn(flatten(nodes).filter(({ id }) => named.includes(id))))];
}

/** The given tasks and all that follows them. */
export function withDescendants(ids: string[], nodes: FlowNode[]): Set<string> {
  const reached = new Set(ids);
  // A task names only earlier ones, so one pass is enough.
  for (const task of tasksIn(nodes)) {
    if (parentsOf(task, nodes).some(({ id }) => reached.has(id))) reached.add(task.id);
  }
  return reached;
}
