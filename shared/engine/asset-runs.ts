import pMap from "p-map";
import { numericId, type QueuedEvent } from "../model/asset.js";
import type { DagHead } from "../model/dag.js";
import { MAX_EVENTS_PER_RUN } from "../model/limits.js";
import { refTo } from "../model/refs.js";
import { isMet, urisIn } from "../rules/assets.js";
import { pythonIso } from "../rules/dates.js";
import { collect } from "../store/collect.js";
import { ranges } from "../store/keys.js";
import type { Stored } from "../store/records.js";
import { createRun } from "./create-run.js";
import type { Agenda, Engine } from "./engine.js";
import { loadJson, storeRunData } from "./payloads.js";
import { orReread } from "./reread.js";
import { launch } from "./run-slots.js";
import { dueSoon } from "./timers.js";
import { PIECE } from "./timing.js";

/** The oldest of the events that wait for a run of this DAG. */
export async function queuedEventsOf({ store }: Engine, dag: DagHead, perAsset: number): Promise<QueuedEvent[]> {
  const lists = urisIn(dag.assetCondition).map((uri) =>
    collect(store.queuedEvents.list(ranges.queuedEvents(dag.dagId, numericId(uri)), { pageSize: perAsset }), perAsset),
  );
  return (await Promise.all(lists)).flat().sort((a, b) => a.at - b.at);
}

function suffice({ assetCondition }: DagHead, events: QueuedEvent[]): boolean {
  return assetCondition !== undefined && isMet(assetCondition, new Set(events.map(({ uri }) => uri)));
}

export async function assetsAreReady(engine: Engine, dag: DagHead): Promise<boolean> {
  return suffice(dag, await queuedEventsOf(engine, dag, 1));
}

/** Settles on the DAG which events its next run takes. Of several who try, one wins, so no event starts two runs. */
export async function planAssetRun(engine: Engine, dag: Stored<DagHead>): Promise<Agenda> {
  const { dags, receipts, queuedEvents } = engine.store;
  const events = await queuedEventsOf(engine, dag, MAX_EVENTS_PER_RUN);
  const taken = await Promise.all(events.map((event) => receipts.get(event)));
  const deliveredAgain = events.filter((_, place) => taken[place]);
  await Promise.all(deliveredAgain.map((event) => queuedEvents.delete(event)));
  if (deliveredAgain.length > 0 || !suffice(dag, events)) return [refTo(dag)];

  const runAfter = events.at(-1)?.at ?? 0;
  const runId = `asset_triggered__${pythonIso(runAfter)}_${engine.newToken().slice(-8)}`;
  const assetRun = { runId, runAfter, events: await storeRunData(engine, events) };
  return [await dags.update(dag, { assetRun, ...dueSoon(engine, dag) })];
}

export async function createAssetRun(
  engine: Engine,
  dag: Stored<DagHead>,
  { runId, runAfter, events }: NonNullable<DagHead["assetRun"]>,
): Promise<Agenda> {
  const { dags, receipts, queuedEvents } = engine.store;
  const take = async (event: QueuedEvent): Promise<void> => {
    await receipts.put({ eventId: event.eventId, dagId: dag.dagId, runId });
    await queuedEvents.delete(event);
  };
  await pMap(await loadJson<QueuedEvent[]>(engine.blobs, events), take, { concurrency: PIECE });
  const run = { runId, runAfter, type: "asset_triggered", triggeredBy: "asset", assetEvents: events } as const;
  const launched = await launch(engine, dag, await createRun(engine, dag, run));
  return [...launched, ...(await orReread(dag, dags.update(dag, { assetRun: undefined })))];
}
