import { show } from "../rules/options.js";
import { DagDraft } from "./draft.js";
import { type AnyTask, Reference } from "./handles.js";

type Tasks = AnyTask | readonly AnyTask[];

export function taskIdOf(draft: DagDraft, given: unknown, usedIn: string, usedBy?: string): string {
  if (!(given instanceof Reference) || given.taskId === undefined) {
    const what = given instanceof Reference ? "a param" : show(given);
    throw draft.error(`${usedIn} was given ${what}, which is not a task. Pass what task() returned.`, usedBy);
  }
  if (given.draft !== draft) {
    throw draft.error(`${usedIn} was given a task of DAG "${given.draft.id}". Use a task of this DAG.`, usedBy);
  }
  return given.taskId;
}

function connect(call: string, from: Tasks, to: Tasks): void {
  const draft = DagDraft.current(call);
  const idsOf = (tasks: Tasks): string[] => [tasks].flat().map((task) => taskIdOf(draft, task, call));
  const [fromIds, toIds] = [idsOf(from), idsOf(to)];
  for (const fromId of fromIds) for (const toId of toIds) draft.addEdge(fromId, toId);
}

/** Runs each step after the one before. Two lists in a row are joined pair by pair, as in Airflow. */
export function chain(...steps: Tasks[]): void {
  for (const [place, to] of steps.slice(1).entries()) {
    const from = steps[place] as Tasks;
    if (!Array.isArray(from) || !Array.isArray(to)) {
      connect("chain()", from, to);
    } else if (from.length === to.length) {
      for (const [pair, task] of from.entries()) connect("chain()", task, to[pair]);
    } else {
      throw DagDraft.current("chain()").error(
        `chain() joins two lists pair by pair, but they have ${from.length} and ${to.length} tasks. ` +
          "To join each with each, use crossDownstream().",
      );
    }
  }
}

/** Runs every task of `to` after every task of `from`. */
export function crossDownstream(from: Tasks, to: Tasks): void {
  connect("crossDownstream()", from, to);
}
