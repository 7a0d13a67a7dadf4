import { type DagHead, lastRunFields, nextRunFields, nextRunOf } from "../model/dag.js";
import { refTo } from "../model/refs.js";
import type { Interval } from "../model/run.js";
import type { Schedule } from "../model/schedule.js";
import { dueRun, nextRun } from "../rules/timetable.js";
import type { Stored } from "../store/records.js";
import { assetsAreReady, createAssetRun, planAssetRun } from "./asset-runs.js";
import { createRun, runFor } from "./create-run.js";
import { eraseHistory } from "./delete-dag.js";
import type { Agenda, Engine } from "./engine.js";
import { releaseHolds } from "./pause.js";
import { orReread } from "./reread.js";
import { gateOfRuns, hasVacancy, launch } from "./run-slots.js";
import { dueSoon, NOT_DUE, sleepUntil, stayDue } from "./timers.js";

async function createScheduledRun(
  engine: Engine,
  dag: Stored<DagHead>,
  schedule: Schedule,
  planned: Interval,
): Promise<Agenda> {
  const { dags } = engine.store;
  const now = engine.clock.now();
  // The time is settled in the table first, so that two schedulers with different clocks create the same run.
  const due = dueRun(schedule, planned, now);
  const settled = due.end === planned.end ? dag : await dags.update(dag, nextRunFields(due));

  const launched = await launch(engine, dag, await createRun(engine, dag, runFor("scheduled", due)));
  const moveOn = { ...lastRunFields(due), ...nextRunFields(nextRun(schedule, due, now)), ...dueSoon(engine, dag) };
  return [...launched, ...(await orReread(settled, dags.update(settled, moveOn)))];
}

/** Gives a DAG the run that its schedule or its assets call for, or waits for the next. */
export async function stepDag(engine: Engine, dag: Stored<DagHead>): Promise<Agenda> {
  const { dags } = engine.store;
  if (dag.erasing) return eraseHistory(engine, dag, dag.erasing);
  if (dag.releasing) return releaseHolds(engine, dag);
  if (dag.assetRun) return createAssetRun(engine, dag, dag.assetRun);

  const isLive = !dag.paused && !dag.stale;
  const planned = isLive ? nextRunOf(dag) : undefined;
  const isTime = planned !== undefined && planned.end <= engine.clock.now();
  if (!isTime && !(isLive && (await assetsAreReady(engine, dag)))) {
    if (planned) await sleepUntil(engine, dag, planned.end, (timing) => dags.update(dag, timing));
    else if (dag.dueAt !== undefined) await dags.update(dag, NOT_DUE);
    return [];
  }

  const gate = await gateOfRuns(engine, dag);
  if (!(await hasVacancy(engine, gate))) return [refTo(gate), ...(await stayDue(engine, dag))];
  if (isTime && dag.schedule) return createScheduledRun(engine, dag, dag.schedule, planned);
  return planAssetRun(engine, dag);
}
