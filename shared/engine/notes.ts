import pMap from "p-map";
import type { RunRef } from "../model/refs.js";
import type { Run } from "../model/run.js";
import type { TaskInstance } from "../model/task.js";
import { retryStale } from "../store/records.js";
import type { Engine } from "./engine.js";
import { PIECE } from "./timing.js";

function changeRun({ store }: Engine, ref: RunRef, changes: Partial<Run>): Promise<void> {
  return retryStale(async () => {
    const run = await store.runs.get(ref);
    if (run) await store.runs.update(run, changes);
  });
}

export function noteRun(engine: Engine, ref: RunRef, note: string | null): Promise<void> {
  return changeRun(engine, ref, { note: note ?? undefined });
}

/** An empty note removes what was there. Resolves to the run as it then is. */
export async function noteInstances(engine: Engine, run: Run, instances: TaskInstance[], text: string): Promise<Run> {
  const { notes } = engine.store;
  if (!run.hasTaskNotes) await changeRun(engine, run, { hasTaskNotes: true });
  const write = ({ runUid, taskId, mapIndex }: TaskInstance): Promise<void> =>
    text ? notes.put({ runUid, taskId, mapIndex, text }) : notes.delete({ runUid, taskId, mapIndex });
  await pMap(instances, write, { concurrency: PIECE });
  return { ...run, hasTaskNotes: true };
}

export async function noteOf({ store }: Engine, run: Run, instance: TaskInstance): Promise<string | undefined> {
  return run.hasTaskNotes ? (await store.notes.get(instance))?.text : undefined;
}
