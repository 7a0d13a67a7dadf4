import type { Interval } from "../model/run.js";
import type { TimetableOf } from "../model/schedule.js";
import { type Cadence, ticksBetween } from "./cadence.js";
import { type Bounds, firstAllowed, type Planner } from "./planner.js";

const MIN_FIRST_RUN_GRACE_MS = 5 * 60_000;

type TriggerOptions = Pick<TimetableOf<"cron_trigger">, "interval" | "runImmediately">;

/** With no start date and no history, a tick that has only just passed still gets its run. */
function firstTick(cadence: Cadence, { runImmediately }: TriggerOptions, now: number): number | undefined {
  const [previous, next] = [cadence.upTo(now), cadence.after(now)];
  if (previous === undefined || next === undefined) return next;
  if (runImmediately === true) return previous;
  const grace = runImmediately ?? Math.max(MIN_FIRST_RUN_GRACE_MS, (next - previous) / 10);
  return now - previous <= grace ? previous : next;
}

/** A run at each tick. The bounds apply to the tick, also when `interval` puts the logical date before it. */
export function triggerPlanner(cadence: Cadence, options: TriggerOptions, bounds: Bounds): Planner {
  const { startDate, endDate, catchup } = bounds;
  const { interval = 0 } = options;
  const endingAt = (end: number): Interval => ({ start: end - interval, end });
  const runAt = (tick: number | undefined): Interval | undefined => (tick === undefined ? undefined : endingAt(tick));
  return {
    next(last, now) {
      const lowerBounds: (number | undefined)[] = [];
      if (last) lowerBounds.push(cadence.after(last.end));
      if (startDate !== undefined) lowerBounds.push(cadence.from(startDate));
      if (lowerBounds.length === 0) lowerBounds.push(firstTick(cadence, options, now));
      else if (!catchup) lowerBounds.push(cadence.upTo(now) ?? -Infinity);
      return runAt(firstAllowed(lowerBounds, endDate));
    },
    newest: (now) => runAt(cadence.upTo(Math.min(now, endDate ?? now))),
    *between({ from, to, reverse }) {
      for (const tick of ticksBetween(cadence, { from: from + interval, to: to + interval, reverse })) {
        yield endingAt(tick);
      }
    },
    manual: endingAt,
  };
}

/** Each cron proposes a run by its own rules. Without catchup, the newest that is due stands for all that are. */
export function nextOfSeveral(planners: Planner[], catchup: boolean): Planner["next"] {
  return (last, now) => {
    const proposed = planners.flatMap((planner) => planner.next(last, now) ?? []).sort((a, b) => a.end - b.end);
    return (catchup ? undefined : proposed.findLast(({ end }) => end <= now)) ?? proposed[0];
  };
}
