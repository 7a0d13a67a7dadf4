import pMap from "p-map";
import type { DagHead } from "../model/dag.js";
import { GustletError } from "../model/errors.js";
import { isShown, type RunPointer } from "../model/run.js";
import { listOf } from "../rules/wording.js";
import { collect } from "../store/collect.js";
import { keys, ranges } from "../store/keys.js";
import { retryStale, type Stored } from "../store/records.js";
import { requireShownDag } from "./dags.js";
import type { Agenda, Engine } from "./engine.js";
import { orReread } from "./reread.js";
import { runningRuns } from "./running-runs.js";
import { markRun } from "./steer.js";
import { dueSoon } from "./timers.js";
import { PIECE } from "./timing.js";

async function checkIsAtRest(engine: Engine, { dagId, backfillId }: DagHead): Promise<void> {
  const running = (await runningRuns(engine, [dagId])).map(({ runId }) => `"${runId}"`);
  if (running.length > 0) {
    const wayOut = "Pause it, and mark them failed or wait for their end";
    throw new GustletError(`DAG "${dagId}" has runs that are running: ${listOf(running)}. ${wayOut}.`, "conflict");
  }
  const backfill = backfillId === undefined ? undefined : await engine.store.backfills.get({ backfillId });
  if (backfill && backfill.completedAt === undefined) {
    throw new GustletError(
      `DAG "${dagId}" has a backfill that is not over. Cancel backfill ${backfillId}.`,
      "conflict",
    );
  }
}

/** Hides a DAG at once. The caller drives the DAG that this returns, which deletes its runs. */
export function deleteDag(engine: Engine, dagId: string): Promise<Stored<DagHead>> {
  return retryStale(async () => {
    const dag = await requireShownDag(engine, dagId);
    await checkIsAtRest(engine, dag);
    return engine.store.dags.update(dag, {
      ...{ deleted: true, stale: true, paused: true, erasing: { until: engine.clock.now() } },
      ...{ lastRunAt: undefined, lastRunStart: undefined, assetRun: undefined },
      ...dueSoon(engine),
    });
  });
}

function discardRun(engine: Engine, pointer: RunPointer, until: number): Promise<Agenda> {
  const { runs } = engine.store;
  return retryStale(async () => {
    const run = await runs.get(pointer);
    if (!isShown(run) || run.queuedAt > until) return [];
    // It started just as the DAG was deleted. Once it has been stopped, it can be deleted by itself.
    if (run.state === "running") return markRun(engine, run, "failed");
    return [await runs.update(run, { state: "deleting", ...dueSoon(engine) })];
  });
}

/** Deletes one piece of a deleted DAG's runs, and of the asset events that waited for it. */
export async function eraseHistory(
  engine: Engine,
  dag: Stored<DagHead>,
  { until, after }: NonNullable<DagHead["erasing"]>,
): Promise<Agenda> {
  const { dags, runOrder, queuedEvents } = engine.store;
  const options = { pageSize: PIECE, after: after && keys.runOrder(after) };
  const pointers = await collect(runOrder.list(ranges.runsOf(dag.dagId), options), PIECE);
  const discarded = await pMap(pointers, (pointer) => discardRun(engine, pointer, until));
  const queued = await collect(queuedEvents.list(ranges.allQueuedEvents(dag.dagId), { pageSize: PIECE }), PIECE);
  const events = queued.filter(({ at }) => at <= until);
  await pMap(events, (event) => queuedEvents.delete(event));

  const erasing = pointers.length + events.length > 0 ? { until, after: pointers.at(-1) ?? after } : undefined;
  return [...discarded.flat(), ...(await orReread(dag, dags.update(dag, { erasing, ...dueSoon(engine, dag) })))];
}
