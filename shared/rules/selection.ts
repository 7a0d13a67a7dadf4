import type { Selected } from "../model/revision.js";
import type { Graph } from "./graph.js";
import { sharesIndexes, type TaskNode } from "./task-node.js";
import { type Direction, relativesOf } from "./topology.js";
import { tasksServedBy, teardownsOf } from "./waits.js";

export type Reach = Partial<Record<Direction, boolean>>;

/** Work that runs again needs its setups again, and they need their teardowns. */
function setupsFor(graph: Graph, tasks: TaskNode[]): TaskNode[] {
  const work = new Set(tasks.filter(({ isSetup, teardown }) => !isSetup && !teardown));
  const setups = graph.tasks.filter((task) => task.isSetup && tasksServedBy(task).some((served) => work.has(served)));
  return setups.flatMap((setup) => [setup, ...teardownsOf(setup)]);
}

/** What a clear takes along. Setups and teardowns come with it however short its reach. */
export function clearedWith(graph: Graph, task: TaskNode, { upstream, downstream }: Reach): TaskNode[] {
  const before = upstream ? [...relativesOf([task], "upstream")] : [];
  const after = downstream ? [...relativesOf([task], "downstream")] : [];
  const reached = [task, ...before, ...after];
  return [...before, ...after, ...reached.flatMap(teardownsOf), ...setupsFor(graph, reached)];
}

/** What a mark takes along. It passes over later teardowns, which must still run. */
export function markedWith(task: TaskNode, { upstream, downstream }: Reach): TaskNode[] {
  return [
    ...(upstream ? relativesOf([task], "upstream") : []),
    ...(downstream ? [...relativesOf([task], "downstream")].filter(({ teardown }) => !teardown) : []),
  ];
}

/** Adds each task's relatives. Within a mapped group, an index takes only the same index of them. */
export function withRelatives(
  graph: Graph,
  selection: Selected[],
  relatives: (task: TaskNode) => TaskNode[],
): Selected[] {
  const indexesById = new Map<string, number[] | undefined>();
  const add = (taskId: string, mapIndexes: number[] | undefined): void => {
    const known = indexesById.has(taskId) ? indexesById.get(taskId) : [];
    indexesById.set(taskId, known && mapIndexes && [...new Set([...known, ...mapIndexes])]);
  };
  for (const { taskId, mapIndexes } of selection) {
    const task = graph.find(taskId);
    if (!task) continue;
    add(taskId, mapIndexes);
    for (const relative of relatives(task)) add(relative.id, sharesIndexes(task, relative) ? mapIndexes : undefined);
  }
  return [...indexesById].map(([taskId, mapIndexes]) => ({ taskId, mapIndexes }));
}
