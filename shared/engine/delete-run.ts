import { blobFolders } from "../model/blob-keys.js";
import { GustletError } from "../model/errors.js";
import { type RunRef, refTo } from "../model/refs.js";
import { isShown, type Run } from "../model/run.js";
import type { TaskInstance } from "../model/task.js";
import { collect } from "../store/collect.js";
import { ranges } from "../store/keys.js";
import { retryStale, type Stored } from "../store/records.js";
import { freeDate } from "./dates.js";
import { payDebts } from "./debts.js";
import { makeWay } from "./end-run.js";
import type { Agenda, Engine } from "./engine.js";
import { wakeWatchers } from "./make-due.js";
import { blobKeysOf } from "./payloads.js";
import { noSuchRun } from "./revisions.js";
import { dueSoon } from "./timers.js";
import { LATEST_REPEAT_MS, OBJECTS_PER_PIECE, PIECE } from "./timing.js";

/** Hides a run at once. The caller drives the run that this returns, which erases it. */
export function deleteRun(engine: Engine, ref: RunRef): Promise<Stored<Run>> {
  const { runs } = engine.store;
  return retryStale(async () => {
    const run = await runs.get(ref);
    if (!isShown(run)) throw noSuchRun(ref);
    if (run.state === "running") {
      throw new GustletError(`Run "${run.runId}" is running. Mark it failed first, or wait for its end.`, "conflict");
    }
    return runs.update(run, { state: "deleting", ...dueSoon(engine) });
  });
}

async function unlist(engine: Engine, run: Run): Promise<void> {
  const { runOrder, allRunsOrder } = engine.store;
  const pointer = { dagId: run.dagId, runId: run.runId, at: run.runAfter };
  await Promise.all([runOrder.delete(pointer), allRunsOrder.delete(pointer)]);
  if (run.logicalDate !== undefined) await freeDate(engine, run, run.logicalDate);
}

async function eraseInstance(engine: Engine, instance: Stored<TaskInstance>): Promise<Agenda> {
  const agenda = [...(await payDebts(engine, instance)), ...(await wakeWatchers(engine, instance))];
  await engine.store.tasks.delete(instance);
  return agenda;
}

/** Deletes one piece of a run's tasks, or else of its other items or its objects. Resolves to undefined once there are none. */
async function erasePiece(engine: Engine, run: Run): Promise<Agenda | undefined> {
  const { store } = engine;
  const instances = await collect(store.tasks.list(ranges.tasks(run.uid), { pageSize: PIECE }), PIECE);
  // A try that was marked keeps its slot until its worker has stopped it.
  if (instances.some(({ state }) => state === "running")) return [];
  const agenda = (await Promise.all(instances.map((instance) => eraseInstance(engine, instance)))).flat();
  const hadAny =
    instances.length > 0 || (await store.purgeRun(run.uid, PIECE)) > 0 || (await eraseObjects(engine, run));
  return hadAny ? [...agenda, refTo(run)] : undefined;
}

async function eraseObjects({ blobs }: Engine, run: Run): Promise<boolean> {
  const objects = await blobs.list(blobFolders.run(run.uid), { limit: OBJECTS_PER_PIECE });
  if (objects.length > 0) await blobs.delete(objects.map(({ key }) => key));
  return objects.length > 0;
}

/** Its item stays for a while, without the user's data, so that a late repeat of its creation is refused. */
async function leaveTombstone(engine: Engine, run: Stored<Run>): Promise<Agenda> {
  const next = await makeWay(engine, run);
  const keptUntil = engine.clock.now() + LATEST_REPEAT_MS;
  const emptied = { conf: { inline: "{}" }, note: undefined, assetEvents: undefined, watchers: undefined };
  await engine.store.runs.update(run, { ...emptied, keptUntil, dueAt: keptUntil });
  // The runs of a backfill share their conf.
  const own = blobKeysOf(run.assetEvents, run.backfill ? undefined : run.conf);
  if (own.length > 0) await engine.blobs.delete(own);
  return next;
}

export async function eraseRun(engine: Engine, run: Stored<Run>): Promise<Agenda> {
  if (run.keptUntil === undefined) {
    await unlist(engine, run);
    return (await erasePiece(engine, run)) ?? leaveTombstone(engine, run);
  }
  if (run.keptUntil > engine.clock.now()) return [];
  // Whatever was written late goes with it.
  return (await erasePiece(engine, run)) ?? engine.store.runs.delete(run).then(() => []);
}
