import { type Imposed, isOutcome, type TaskInstance } from "../model/task.js";
import { hasNotBegun, imposedOn } from "../rules/edits.js";
import type { Engine } from "./engine.js";

/** Keeps a try that is over, before its instance goes on to the next. */
export async function archiveTry({ store }: Engine, instance: TaskInstance): Promise<void> {
  const state = isOutcome(instance.state) ? instance.state : "failed";
  await store.pastTries.put({ ...instance, state, stop: undefined, dueAt: undefined });
}

/** What an instance becomes by a clear, a mark or a removal. One that is running must first be stopped by its worker. */
export async function impose(engine: Engine, instance: TaskInstance, state: Imposed): Promise<TaskInstance> {
  if (instance.state === "running") return { ...instance, stop: state };
  if (instance.state === state && state !== "none") return instance;
  const hasTry = instance.log !== undefined || (instance.scheduledAt !== undefined && !hasNotBegun(instance));
  if (state === "none" && hasTry) await archiveTry(engine, instance);
  return imposedOn(instance, state, engine.clock.now());
}
