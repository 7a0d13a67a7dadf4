import type { DagHead } from "../model/dag.js";
import { dueRunAt, nextRunAt } from "../rules/timetable.js";
import type { Stored } from "../store/records.js";
import { createScheduledRun } from "./create-run.js";
import type { Agenda, Engine } from "./engine.js";
import { releaseHolds } from "./pause.js";
import { orReread } from "./reread.js";
import { dueSoon, NOT_DUE, sleepUntil } from "./timers.js";

/** Gives a DAG's schedule its due run, or waits for the next. */
export async function stepDag(engine: Engine, dag: Stored<DagHead>): Promise<Agenda> {
  const { dags } = engine.store;
  const now = engine.clock.now();
  if (dag.releasing) return releaseHolds(engine, dag);

  if (dag.paused || dag.stale || !dag.schedule || dag.nextRunAt === undefined) {
    if (dag.dueAt !== undefined) await dags.update(dag, NOT_DUE);
    return [];
  }
  if (dag.nextRunAt > now) {
    await sleepUntil(engine, dag, dag.nextRunAt, (timing) => dags.update(dag, timing));
    return [];
  }

  // The time is settled in the table first, so that two schedulers with different clocks create the same run.
  const at = dueRunAt(dag.schedule, dag.nextRunAt, now);
  if (at !== dag.nextRunAt) return [await dags.update(dag, { nextRunAt: at })];

  const run = await createScheduledRun(engine, dag, at);
  const moveOn = { lastRunAt: at, nextRunAt: nextRunAt(dag.schedule, at, now), ...dueSoon(engine, dag) };
  return [run, ...(await orReread(dag, dags.update(dag, moveOn)))];
}
