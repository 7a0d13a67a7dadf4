import { GustletError, type Problem } from "../model/errors.js";
import type { Graph } from "./graph.js";
import { suggest } from "./options.js";
import type { TaskNode } from "./task-node.js";

/** For an id that a user gave, and may have mistyped. */
export function namedTask(graph: Graph, taskId: string, problem?: Problem): TaskNode {
  const task = graph.find(taskId);
  if (task) return task;
  const known = graph.tasks.map(({ id }) => id);
  throw new GustletError(`DAG "${graph.spec.id}" has no task "${taskId}". ${suggest(taskId, known)}`, problem);
}
