import type { Backfill } from "../model/backfill.js";
import type { DagHead } from "../model/dag.js";
import { type RunRef, refTo } from "../model/refs.js";
import { type Interval, isOver, type Run } from "../model/run.js";
import { nextIntervals, reprocesses } from "../rules/backfill.js";
import type { Stored } from "../store/records.js";
import { establishBackfill } from "./backfills.js";
import { createRun, runFor } from "./create-run.js";
import { requireDag } from "./dags.js";
import type { Agenda, Engine } from "./engine.js";
import { runAt } from "./history.js";
import { hold } from "./pause.js";
import { orReread } from "./reread.js";
import { requeued, reviseRun } from "./revisions.js";
import { gateOfRuns, hasLine, hasVacancy, launch } from "./run-slots.js";
import { dueSoon, NOT_DUE, stayDue } from "./timers.js";
import { PIECE } from "./timing.js";

/** Clears a run in place, and makes it one of this backfill's. */
function reprocess(
  engine: Engine,
  backfill: Backfill,
  dag: DagHead,
  ref: RunRef,
  membership: Run["backfill"],
): Promise<Agenda> {
  return reviseRun(engine, ref, async (run) => {
    if (run.backfill?.id === backfill.backfillId || !reprocesses(backfill.reprocess, run)) return undefined;
    const changes = {
      ...requeued(engine, run),
      ...({ type: "backfill", triggeredBy: "backfill", backfill: membership } as const),
      conf: backfill.conf ?? run.conf,
      version: backfill.onLatestVersion ? dag.version : run.version,
    };
    return { edits: [{ to: "none" }], changes };
  });
}

/** Passes over the dates that are to be left alone, and starts the first that is not. */
async function fill(engine: Engine, backfill: Stored<Backfill>, dag: DagHead, intervals: Interval[]): Promise<Agenda> {
  const { backfillId, conf } = backfill;
  const runs = await Promise.all(intervals.map(({ start }) => runAt(engine, dag.dagId, start)));
  // One of its own was left by a step that got no further.
  const place = runs.findIndex(
    (run) => !run || run.backfill?.id === backfillId || reprocesses(backfill.reprocess, run),
  );
  const [interval, existing] = [intervals[place], runs[place]];
  const agenda: Agenda = [];
  if (interval) {
    const membership = { id: backfillId, isFirst: backfill.cursor === undefined && place === 0 };
    if (existing && isOver(existing)) agenda.push(...(await reprocess(engine, backfill, dag, existing, membership)));
    const run =
      existing ?? (await createRun(engine, dag, { ...runFor("backfill", interval), conf, backfill: membership }));
    agenda.push(...(await launch(engine, dag, run)));
  }
  const progress = { cursor: intervals.at(place)?.start, ...dueSoon(engine, backfill) };
  return [...agenda, ...(await orReread(backfill, engine.store.backfills.update(backfill, progress)))];
}

/** Creates a backfill's runs one at a time, as its `maxActiveRuns` makes room. The end of each run prompts it. */
export async function stepBackfill(engine: Engine, backfill: Stored<Backfill>): Promise<Agenda> {
  const { backfills } = engine.store;
  const rest = async (changes?: Partial<Backfill>): Promise<Agenda> => {
    if (changes || backfill.dueAt !== undefined) await backfills.update(backfill, { ...changes, ...NOT_DUE });
    return [];
  };
  if (backfill.state === "creating") return [(await establishBackfill(engine, backfill.backfillId)) ?? []].flat();
  if (backfill.completedAt !== undefined) return rest();

  const dag = await requireDag(engine, backfill.dagId);
  const gate = await gateOfRuns(engine, dag, backfill.backfillId);
  const intervals = dag.stale ? [] : nextIntervals(backfill, PIECE);
  if (intervals.length === 0 && gate.used === 0 && !(await hasLine(engine, gate))) {
    const now = engine.clock.now();
    return rest({ state: "completed", completedAt: now, updatedAt: now });
  }
  if (backfill.state === "paused") return rest();
  if (dag.paused) return (await hold(engine, dag.dagId, backfill)) ? rest() : [refTo(backfill)];
  const canFill = intervals.length > 0 && (await hasVacancy(engine, gate));
  return canFill ? fill(engine, backfill, dag, intervals) : stayDue(engine, backfill);
}
