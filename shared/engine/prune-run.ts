import { blobFolders, prunedWith } from "../model/blob-keys.js";
import type { Pruned, Pruning, Run } from "../model/run.js";
import type { TaskInstance } from "../model/task.js";
import { collect } from "../store/collect.js";
import { keys, ranges } from "../store/keys.js";
import type { Stored } from "../store/records.js";
import type { Agenda, Engine } from "./engine.js";
import { dueSoon, NOT_DUE } from "./timers.js";
import { OBJECTS_PER_PIECE, PIECE } from "./timing.js";
import { withNotes } from "./try-log.js";

const REMOVED = "The log of this try was removed as old.";

/** Undefined if it has none of these parts. */
function stripped(
  { log, result, xcoms, endedAt = 0 }: TaskInstance,
  parts: Pruned[],
): Partial<TaskInstance> | undefined {
  const ofLog = parts.includes("logs") && log && { log: withNotes(undefined, endedAt, REMOVED) };
  const ofXcoms = parts.includes("xcoms") &&
    (result || xcoms) && { result: undefined, xcoms: undefined, hasLostXcoms: true };
  return ofLog || ofXcoms ? { ...ofLog, ...ofXcoms } : undefined;
}

async function pruneInstance({ store }: Engine, instance: Stored<TaskInstance>, parts: Pruned[]): Promise<void> {
  if (instance.tryNumber > 1 || instance.cleared) {
    for await (const attempt of store.pastTries.list(ranges.pastTries(instance))) {
      const changes = attempt.tryNumber <= instance.tryNumber && stripped(attempt, parts);
      if (changes) await store.pastTries.put({ ...attempt, ...changes });
    }
  }
  const changes = stripped(instance, parts);
  if (changes) await store.tasks.update(instance, changes);
}

async function pruneItems(engine: Engine, run: Run, { parts, afterTask }: Pruning): Promise<Pruning> {
  const { tasks, alerts } = engine.store;
  const after = afterTask && keys.task({ runUid: run.uid, ...afterTask });
  const piece = await collect(tasks.list(ranges.tasks(run.uid), { after, pageSize: PIECE }), PIECE);
  const unrevised = piece.filter(({ generation = 0 }) => generation <= (run.generation ?? 0));
  await Promise.all(unrevised.map((instance) => pruneInstance(engine, instance, parts)));
  const last = piece[PIECE - 1];
  if (last) return { parts, afterTask: { taskId: last.taskId, mapIndex: last.mapIndex } };
  for await (const alert of parts.includes("logs") ? alerts.list(ranges.alerts(run.uid)) : []) {
    if (alert.log) await alerts.update(alert, { log: undefined });
  }
  return { parts, afterKey: blobFolders.run(run.uid) };
}

/** Nothing points at them any more. Resolves to undefined after the last. */
async function pruneObjects(
  { blobs, store }: Engine,
  run: Stored<Run>,
  { parts, afterKey }: Pruning,
): Promise<Pruning | undefined> {
  const objects = await blobs.list(blobFolders.run(run.uid), { after: afterKey, limit: OBJECTS_PER_PIECE });
  // If the run is still as it was, none of these is of a try that came after a clear.
  if (objects.length > 0 && (await store.runs.get(run))?.rev === run.rev) {
    await blobs.delete(objects.map(({ key }) => key).filter((key) => parts.some((part) => prunedWith(part, key))));
  }
  const last = objects[OBJECTS_PER_PIECE - 1];
  return last && { parts, afterKey: last.key };
}

/** Removes the logs or XComs of an ended run, a piece at a time. A clear puts an end to that. */
export async function prunePiece(engine: Engine, run: Stored<Run>, current: Pruning): Promise<Agenda> {
  const pruning = await (current.afterKey ? pruneObjects : pruneItems)(engine, run, current);
  const progress = pruning ? dueSoon(engine, run) : { pruned: [...(run.pruned ?? []), ...current.parts], ...NOT_DUE };
  return [await engine.store.runs.update(run, { pruning, ...progress })];
}
