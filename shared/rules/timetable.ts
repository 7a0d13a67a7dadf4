import type { Interval } from "../model/run.js";
import type { Schedule, Timetable } from "../model/schedule.js";
import { cronCadence, deltaCadence } from "./cadence.js";
import { formatDuration } from "./duration.js";
import { type DateRange, instant, type Planner } from "./planner.js";
import { continuousPlanner, oncePlanner } from "./planner-aperiodic.js";
import { eventsPlanner } from "./planner-events.js";
import { intervalPlanner } from "./planner-interval.js";
import { nextOfSeveral, triggerPlanner } from "./planner-trigger.js";

/** How late a planned run may be and still keep its time. A lost timer is noticed within this. */
const PLANNED_RUN_GRACE_MS = 2 * 60_000;

function plannerOf(schedule: Schedule): Planner {
  const { timetable, timezone } = schedule;
  switch (timetable.kind) {
    case "cron_trigger":
      return triggerPlanner(cronCadence([timetable.cron], timezone), timetable, schedule);
    case "multi_cron_trigger": {
      const plan = (...crons: string[]): Planner => triggerPlanner(cronCadence(crons, timezone), timetable, schedule);
      const each = timetable.crons.map((cron) => plan(cron));
      return { ...plan(...timetable.crons), next: nextOfSeveral(each, schedule.catchup) };
    }
    case "delta_trigger":
      return triggerPlanner(deltaCadence(timetable.delta), timetable, schedule);
    case "cron_interval":
      return intervalPlanner(cronCadence([timetable.cron], timezone), schedule);
    case "delta_interval":
      return intervalPlanner(deltaCadence(timetable.delta), schedule);
    case "events":
      return eventsPlanner(timetable, schedule);
    case "once":
      return oncePlanner(schedule);
    case "continuous":
      return continuousPlanner(schedule);
  }
}

/** The scheduled run that follows `last`. Its logical date is the interval's start, and it is due at the end. */
export function nextRun(schedule: Schedule, last: Interval | undefined, now: number): Interval | undefined {
  return plannerOf(schedule).next(last, now);
}

/** The run to create for one that was planned and is due. After an outage, only `catchup` goes back for it. */
export function dueRun(schedule: Schedule, planned: Interval, now: number): Interval {
  if (schedule.timetable.kind === "continuous") {
    return { start: planned.start, end: Math.max(planned.end, Math.min(now, schedule.endDate ?? now)) };
  }
  if (schedule.catchup || now - planned.end <= PLANNED_RUN_GRACE_MS) return planned;
  const newest = plannerOf(schedule).newest(now);
  return newest && newest.end > planned.end ? newest : planned;
}

/** Only such a schedule can be backfilled. */
export function isPeriodic({ timetable }: Schedule): boolean {
  return timetable.kind !== "once" && timetable.kind !== "continuous";
}

/**
 * The logical dates that a backfill of these dates covers. They are the same dates, except under a trigger timetable
 * with an `interval`, where Airflow takes them as the times of the ticks.
 */
export function backfillRange({ timetable }: Schedule, asked: DateRange): DateRange {
  const interval = ("interval" in timetable && timetable.interval) || 0;
  return { ...asked, from: asked.from - interval, to: asked.to - interval };
}

/** The runs with a logical date in the range, whatever `startDate` and `endDate` say. A duration counts from `from`. */
export function* runsBetween(schedule: Schedule, range: DateRange): Generator<Interval> {
  yield* plannerOf(schedule).between(range);
}

export function manualInterval(schedule: Schedule | undefined, logicalDate: number): Interval {
  return schedule ? plannerOf(schedule).manual(logicalDate) : instant(logicalDate);
}

/** A run is the latest from its logical date until the run after it is due. */
export function isLatestRun(schedule: Schedule | undefined, interval: Interval, now: number): boolean {
  if (!schedule || !isPeriodic(schedule)) return true;
  const following = nextRun({ ...schedule, startDate: interval.end, endDate: undefined, catchup: true }, interval, now);
  return !following || (interval.start <= now && now < following.end);
}

export function describeTimetable(timetable: Timetable): string {
  switch (timetable.kind) {
    case "cron_trigger":
    case "cron_interval":
      return timetable.cron;
    case "multi_cron_trigger":
      return timetable.crons.join(", ");
    case "delta_trigger":
    case "delta_interval":
      return formatDuration(timetable.delta);
    case "events":
      return `${timetable.dates.length} event${timetable.dates.length === 1 ? "" : "s"}`;
    case "once":
    case "continuous":
      return `@${timetable.kind}`;
  }
}
