import { GustletError } from "../model/errors.js";
import type { GroupSpec } from "../model/spec.js";
import type { TaskInstance } from "../model/task.js";
import type { Graph } from "./graph.js";
import { suggest } from "./options.js";
import type { TaskNode } from "./task-node.js";
import { relativesOf } from "./topology.js";

function isWithin(groups: GroupSpec[], inner: string | undefined, groupId: string): boolean {
  if (inner === undefined || inner === groupId) return inner === groupId;
  return isWithin(groups, groups.find(({ id }) => id === inner)?.parent, groupId);
}

/** A task, or the first tasks of a group. */
function tasksNamed(graph: Graph, id: string): TaskNode[] {
  const task = graph.find(id);
  if (task) return [task];
  const { groups = [] } = graph.spec;
  const groupIds = groups.map((group) => group.id);
  if (!groupIds.includes(id)) {
    const known = [...graph.tasks.map((each) => each.id), ...groupIds];
    throw new GustletError(`The branch chose "${id}", which is no task or group of this DAG. ${suggest(id, known)}`);
  }
  const members = new Set(graph.tasks.filter(({ group }) => isWithin(groups, group, id)));
  return [...members].filter(({ parents }) => !parents.some((parent) => members.has(parent)));
}

/** The children of a branch that it chose, or that a chosen task leads to, as a join is. */
export function sparedBy(graph: Graph, decider: TaskNode, chosenIds: string[]): string[] {
  const chosen = chosenIds.flatMap((id) => tasksNamed(graph, id));
  const followed = new Set([...chosen, ...relativesOf(chosen, "downstream")]);
  return decider.children.filter((child) => followed.has(child)).map(({ id }) => id);
}

/** A cleared child is skipped again. A task further down is not, unless the decider has run again too. */
export function skips(decider: TaskInstance, task: TaskNode, { cleared }: Pick<TaskInstance, "cleared">): boolean {
  const { decision } = decider;
  if (!decision || decision.spared.includes(task.id)) return false;
  return task.upstream.includes(decider.taskId) || decision.generation >= (cleared?.generation ?? 0);
}
