import { type DagHead, lastRunFields, nextRunFields, nextRunOf } from "../model/dag.js";
import { dueRun, nextRun } from "../rules/timetable.js";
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

  const planned = nextRunOf(dag);
  if (dag.paused || dag.stale || !dag.schedule || !planned) {
    if (dag.dueAt !== undefined) await dags.update(dag, NOT_DUE);
    return [];
  }
  if (planned.end > now) {
    await sleepUntil(engine, dag, planned.end, (timing) => dags.update(dag, timing));
    return [];
  }

  // The time is settled in the table first, so that two schedulers with different clocks create the same run.
  const due = dueRun(dag.schedule, planned, now);
  const settled = due.end === planned.end ? dag : await dags.update(dag, nextRunFields(due));

  const run = await createScheduledRun(engine, settled, due);
  const moveOn = { ...lastRunFields(due), ...nextRunFields(nextRun(dag.schedule, due, now)), ...dueSoon(engine, dag) };
  return [run, ...(await orReread(settled, dags.update(settled, moveOn)))];
}
