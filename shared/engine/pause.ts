import { type DagHead, type Hold, lastRunOf, nextRunFields } from "../model/dag.js";
import { GustletError } from "../model/errors.js";
import { type RunRef, refTo, type TaskRef } from "../model/refs.js";
import { nextRun } from "../rules/timetable.js";
import { ranges } from "../store/keys.js";
import { retryStale, type Stored } from "../store/records.js";
import { collect } from "../store/store.js";
import type { Agenda, Engine } from "./engine.js";
import { dueSoon } from "./timers.js";
import { PIECE } from "./timing.js";

export async function requireDag({ store }: Engine, dagId: string): Promise<Stored<DagHead>> {
  const dag = await store.dags.get({ dagId });
  if (!dag) throw new GustletError(`DAG "${dagId}" was not found. Check its id, and the import errors.`, "not_found");
  return dag;
}

/** The caller drives the DAG that this returns. */
export function setPaused(engine: Engine, dagId: string, paused: boolean): Promise<Stored<DagHead>> {
  return retryStale(async () => {
    const dag = await requireDag(engine, dagId);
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
 * Puts a run or task on its paused DAG's list, and says whether it may rest there, out of the due index.
 * Listing first and looking second is what keeps an unpause in between from being missed.
 */
export async function hold(engine: Engine, dagId: string, ref: RunRef | TaskRef): Promise<boolean> {
  await engine.store.holds.put({ dagId, token: engine.newToken(), ref: refTo(ref) });
  return (await requireDag(engine, dagId)).paused;
}

// The write also defeats a step that saw the DAG paused and is about to put the record to rest.
async function makeDue(engine: Engine, { ref }: Hold): Promise<Agenda> {
  const { runs, tasks } = engine.store;
  if (ref.kind === "run") {
    const run = await runs.get(ref);
    if (run?.state === "queued") return [await runs.update(run, dueSoon(engine))];
  } else if (ref.kind === "task") {
    const instance = await tasks.get(ref);
    if (instance?.state === "scheduled") return [await tasks.update(instance, dueSoon(engine))];
  }
  return [];
}

/** Wakes one piece of what waited for the DAG to be unpaused. */
export async function releaseHolds(engine: Engine, dag: Stored<DagHead>): Promise<Agenda> {
  const { store } = engine;
  const holds = await collect(store.holds.list(ranges.holds(dag.dagId), { pageSize: PIECE }), PIECE);
  if (holds.length === 0) return [await store.dags.update(dag, { releasing: undefined })];
  const woken = await Promise.all(
    holds.map(async (held) => {
      const agenda = await retryStale(() => makeDue(engine, held));
      await store.holds.delete(held);
      return agenda;
    }),
  );
  return [...woken.flat(), refTo(dag)];
}
