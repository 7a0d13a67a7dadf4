import type { BackfillPlan, ReprocessBehavior } from "../model/backfill.js";
import { GustletError } from "../model/errors.js";
import type { Interval, Run } from "../model/run.js";
import type { Graph } from "./graph.js";
import { looksAtPast } from "./task-node.js";
import { backfillRange, runsBetween } from "./timetable.js";

/** The next intervals of a backfill in its order, after the one whose logical date is `cursor`. */
export function nextIntervals(plan: BackfillPlan & { cursor?: number }, count: number): Interval[] {
  const { schedule, reverse, cursor, createdAt } = plan;
  const range = backfillRange(schedule, plan);
  const to = Math.min(range.to, createdAt);
  const rest = cursor === undefined ? { to } : reverse ? { to: cursor - 1 } : { from: cursor, to };
  const intervals: Interval[] = [];
  for (const interval of runsBetween(schedule, { from: range.from, reverse, ...rest })) {
    if (interval.start !== cursor && interval.end < createdAt && intervals.push(interval) === count) break;
  }
  return intervals;
}

/** Whether a backfill runs a date again that has this run. */
export function reprocesses(behavior: ReprocessBehavior, { state }: Run): boolean {
  return (state === "failed" && behavior !== "none") || (state === "success" && behavior === "completed");
}

export function checkBackfill(plan: BackfillPlan, graph: Graph): void {
  if (plan.from > plan.to)
    throw new GustletError("from_date is after to_date. Swap them, and set run_backwards if need be.");
  if (plan.from >= plan.createdAt) throw new GustletError("from_date is in the future. A backfill is for past dates.");
  const task = graph.tasks.find(looksAtPast);
  const because = `Task "${task?.id}" of DAG "${plan.dagId}" depends on the past, so a backfill`;
  if (task && plan.reverse) throw new GustletError(`${because} cannot run backwards. Leave out run_backwards.`);
  if (task && plan.reprocess === "none") {
    throw new GustletError(
      `${because} must run failed dates again. Set reprocess_behavior to "failed" or "completed".`,
    );
  }
}
