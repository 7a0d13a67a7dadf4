import { type DagHead, lastRunOf, nextRunFields } from "../model/dag.js";
import { type RecordRef, refTo } from "../model/refs.js";
import { nextRun } from "../rules/timetable.js";
import { collect } from "../store/collect.js";
import { ranges } from "../store/keys.js";
import { retryStale, type Stored } from "../store/records.js";
import { requireDag, requireShownDag } from "./dags.js";
import type { Agenda, Engine } from "./engine.js";
import { makeDue } from "./make-due.js";
import { dueSoon } from "./timers.js";
import { PIECE } from "./timing.js";

/** The caller drives the DAG that this returns. */
export function setPaused(engine: Engine, dagId: string, paused: boolean): Promise<Stored<DagHead>> {
  return retryStale(async () => {
    const dag = await requireShownDag(engine, dagId);
    if (dag.paused === paused) return dag;
    return engine.store.dags.update(dag, {
      paused,
      releasing: !paused,
      ...nextRunFields(dag.schedule && nextRun(dag.schedule, lastRunOf(dag), engine.clock.now())),
      ...dueSoon(engine),
    });
  });
}

/**
 * Puts a run, task or backfill on its paused DAG's list, and says whether it may rest there, out of the due index.
 * Listing first and looking second is what keeps an unpause in between from being missed.
 */
export async function hold(engine: Engine, dagId: string, ref: RecordRef): Promise<boolean> {
  await engine.store.holds.put({ dagId, token: engine.newToken(), ref: refTo(ref) });
  return (await requireDag(engine, dagId)).paused;
}

/** Wakes one piece of what waited for the DAG to be unpaused. */
export async function releaseHolds(engine: Engine, dag: Stored<DagHead>): Promise<Agenda> {
  const { store } = engine;
  const holds = await collect(store.holds.list(ranges.holds(dag.dagId), { pageSize: PIECE }), PIECE);
  if (holds.length === 0) return [await store.dags.update(dag, { releasing: undefined })];
  const woken = await Promise.all(
    holds.map(async (held) => {
      const agenda = await makeDue(engine, held.ref);
      await store.holds.delete(held);
      return agenda;
    }),
  );
  return [...woken.flat(), refTo(dag)];
}
