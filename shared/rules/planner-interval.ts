import type { Interval } from "../model/run.js";
import { type Cadence, ticksBetween } from "./cadence.js";
import { type Bounds, firstAllowed, type Planner } from "./planner.js";

/** A run for the time between each two ticks, once it has passed. The bounds apply to its start. */
export function intervalPlanner(cadence: Cadence, { startDate, endDate, catchup }: Bounds): Planner {
  function startingAt(start: number | undefined): Interval | undefined {
    const end = start === undefined ? undefined : cadence.after(start);
    return start === undefined || end === undefined ? undefined : { start, end };
  }

  // Counting a duration from the epoch gives the same answer whenever it is asked.
  function newestCompleteStart(now: number): number {
    return cadence.before(cadence.upToSince(0, now) ?? now) ?? -Infinity;
  }

  return {
    next(last, now) {
      const lowerBounds: (number | undefined)[] = [];
      if (last) lowerBounds.push(cadence.upTo(last.end));
      if (startDate !== undefined) lowerBounds.push(cadence.from(startDate));
      if (!catchup) lowerBounds.push(newestCompleteStart(now));
      const start = firstAllowed(lowerBounds);
      // After a change of schedule, that start may not lie beyond the last run's logical date.
      const isTaken = start !== undefined && last !== undefined && start <= last.start;
      return startingAt(firstAllowed([isTaken ? cadence.after(start) : start], endDate));
    },
    newest: (now) => startingAt(cadence.upToSince(0, Math.min(newestCompleteStart(now), endDate ?? now))),
    *between(range) {
      for (const tick of ticksBetween(cadence, range)) {
        const run = startingAt(tick);
        if (run) yield run;
      }
    },
    manual(logicalDate) {
      const end = cadence.upTo(logicalDate) ?? logicalDate;
      return { start: cadence.before(end) ?? end, end };
    },
  };
}
