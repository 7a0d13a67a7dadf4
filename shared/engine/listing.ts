import { UNMAPPED } from "../model/refs.js";
import type { Run } from "../model/run.js";
import { isOutcome, type TaskInstance } from "../model/task.js";
import { ranges } from "../store/keys.js";
import type { Engine } from "./engine.js";
import { stampOf, undecided } from "./instances.js";

const inKeyOrder = (a: string, b: string): number => Buffer.compare(Buffer.from(a), Buffer.from(b));

/** The header of a mapped task stands in for its instances until there are some. */
export function isListed({ mapIndex, state, width, cursor }: TaskInstance): boolean {
  return mapIndex !== UNMAPPED || isOutcome(state) || !(width || cursor || state === "expanded");
}

/** A run's instances as users know them, by task id and map index: those that are stored, and those yet to be. */
export async function* instancesOf(
  { store, catalog }: Engine,
  run: Run,
  taskId?: string,
): AsyncGenerator<TaskInstance> {
  const { tasks } = await catalog.graph(run);
  const unseen = tasks.map(({ id }) => id).filter((id) => id === (taskId ?? id));
  unseen.sort((a, b) => inKeyOrder(b, a));
  const range = taskId === undefined ? ranges.tasks(run.uid) : ranges.instancesOf(run.uid, taskId);
  for await (const instance of store.tasks.list(range)) {
    for (let id = unseen.at(-1); id !== undefined && inKeyOrder(id, instance.taskId) <= 0; id = unseen.at(-1)) {
      if (id !== instance.taskId) yield undecided(stampOf(run), id);
      unseen.pop();
    }
    if (isListed(instance)) yield instance;
  }
  for (const id of unseen.reverse()) yield undecided(stampOf(run), id);
}
