import type { Schedule, Timetable } from "../model/spec.js";
import { cronTicks, type Ticks } from "./cron.js";
import { formatDuration } from "./duration.js";

const MIN_FIRST_RUN_GRACE_MS = 5 * 60_000;

/** How late a planned run may be and still keep its time. A lost timer is noticed within this. */
const PLANNED_RUN_GRACE_MS = 2 * 60_000;

function ticksOf({ timetable, timezone }: Schedule): Ticks & { from(at: number): number | undefined } {
  if (timetable.kind === "delta_trigger") {
    return { after: (at) => at + timetable.delta, upTo: (at) => at, from: (at) => at };
  }
  const ticks = cronTicks(timetable.cron, timezone);
  return { ...ticks, from: (at) => ticks.after(at - 1) };
}

/** With no start date and no history, a tick that has only just passed still gets its run. */
function firstTick(ticks: Ticks, now: number): number | undefined {
  const [previous, next] = [ticks.upTo(now), ticks.after(now)];
  if (previous === undefined || next === undefined) return next;
  return now - previous <= Math.max(MIN_FIRST_RUN_GRACE_MS, (next - previous) / 10) ? previous : next;
}

/** When the scheduled run after the one at `lastRunAt` is due, which is also its logical date. */
export function nextRunAt(schedule: Schedule, lastRunAt: number | undefined, now: number): number | undefined {
  const { startDate, endDate, catchup } = schedule;
  const ticks = ticksOf(schedule);
  const bounds: (number | undefined)[] = [];
  if (lastRunAt !== undefined) bounds.push(ticks.after(lastRunAt));
  if (startDate !== undefined) bounds.push(ticks.from(startDate));
  if (bounds.length === 0) bounds.push(firstTick(ticks, now));
  else if (!catchup) bounds.push(ticks.upTo(now) ?? Number.NEGATIVE_INFINITY);

  if (!bounds.every((bound) => bound !== undefined)) return undefined;
  const next = Math.max(...bounds);
  return endDate !== undefined && next > endDate ? undefined : next;
}

/** The run to create for a time that was planned and has come. After an outage, only `catchup` goes back for it. */
export function dueRunAt(schedule: Schedule, plannedAt: number, now: number): number {
  if (schedule.catchup || now - plannedAt <= PLANNED_RUN_GRACE_MS) return plannedAt;
  return Math.max(plannedAt, ticksOf(schedule).upTo(Math.min(now, schedule.endDate ?? now)) ?? plannedAt);
}

export function describeTimetable(timetable: Timetable): string {
  return timetable.kind === "cron_trigger" ? timetable.cron : formatDuration(timetable.delta);
}
