import type { Interval } from "../model/run.js";
import type { TimetableOf } from "../model/schedule.js";
import { type Bounds, instant, type Planner } from "./planner.js";

/** A run at each of a list of dates. Unlike a cron, it gives a date that has passed no run without catchup. */
export function eventsPlanner({ dates, restrictToEvents }: TimetableOf<"events">, bounds: Bounds): Planner {
  const { startDate = -Infinity, endDate = Infinity, catchup } = bounds;
  const runs = dates.map(instant);
  const within = (from: number, to: number): Interval[] => runs.filter(({ end }) => from <= end && end <= to);
  return {
    next: (last, now) =>
      within(Math.max(startDate, last ? last.end + 1 : startDate, catchup ? startDate : now), endDate)[0],
    newest: (now) => within(startDate, Math.min(now, endDate)).at(-1),
    between: ({ from, to, reverse }) => (reverse ? within(from, to).reverse() : within(from, to)),
    manual(logicalDate) {
      const event = restrictToEvents ? (within(-Infinity, logicalDate).at(-1) ?? runs[0]) : undefined;
      return event ?? instant(logicalDate);
    },
  };
}
