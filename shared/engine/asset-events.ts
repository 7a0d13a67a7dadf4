import pMap from "p-map";
import { type AssetEvent, numericId } from "../model/asset.js";
import type { TaskSpec } from "../model/spec.js";
import type { TaskInstance } from "../model/task.js";
import { urisIn } from "../rules/assets.js";
import { ranges } from "../store/keys.js";
import type { Agenda, Engine } from "./engine.js";
import { makeDue } from "./make-due.js";
import { PIECE } from "./timing.js";

/** The events of a try that has succeeded. They are stored with its end, so they are the same on each publishing. */
export function outletEvents(
  { dagId, runId, runUid, taskId, mapIndex, tryNumber }: TaskInstance,
  { outlets }: TaskSpec,
  at: number,
  extras: string[] = [],
): AssetEvent[] | undefined {
  return outlets?.map((uri, place) => ({
    eventId: numericId(runUid, taskId, mapIndex, tryNumber, uri),
    assetId: numericId(uri),
    ...{ uri, at, extra: extras[place] ?? "{}" },
    source: { dagId, runId, taskId, mapIndex },
  }));
}

/** As in Airflow, a paused DAG does not hear of it. */
async function deliver(engine: Engine, event: AssetEvent, dagId: string): Promise<Agenda> {
  const dag = await engine.store.dags.get({ dagId });
  if (!dag || dag.paused || dag.stale || !urisIn(dag.assetCondition).includes(event.uri)) return [];
  await engine.store.queuedEvents.put({ ...event, dagId });
  return makeDue(engine, dag);
}

/** Records an event and queues it for each DAG that waits for its asset. Repeating this is harmless. */
export async function publishEvent(engine: Engine, event: AssetEvent): Promise<Agenda> {
  const { events, allEventsOrder, assetLinks } = engine.store;
  await Promise.all([events.put(event), allEventsOrder.put(event)]);
  const links = assetLinks.list(ranges.assetLinks(event.assetId));
  const delivered = await pMap(links, ({ dagId, isConsumer }) => (isConsumer ? deliver(engine, event, dagId) : []), {
    concurrency: PIECE,
  });
  return delivered.flat();
}
