import { type Bounds, instant, type Planner } from "./planner.js";

/** Keeps a DAG whose runs end at once from spinning, and gives each of its runs an id of its own. */
const MIN_CONTINUOUS_GAP_MS = 1000;

const WITHOUT_PERIOD = { newest: () => undefined, between: () => [], manual: instant } satisfies Partial<Planner>;

export function oncePlanner({ startDate, endDate = Infinity }: Bounds): Planner {
  return {
    ...WITHOUT_PERIOD,
    next(last, now) {
      const at = startDate ?? now;
      return last || at > endDate ? undefined : instant(at);
    },
  };
}

/** Each run covers the time since the one before it. */
export function continuousPlanner({ startDate, endDate = Infinity }: Bounds): Planner {
  return {
    ...WITHOUT_PERIOD,
    next(last, now) {
      // A first run may cover no time, and no two runs may share a logical date.
      const start = last ? Math.max(last.end, last.start + 1) : (startDate ?? now);
      const end = Math.max(now, startDate ?? now, last ? last.end + MIN_CONTINUOUS_GAP_MS : now);
      return end > endDate ? undefined : { start, end };
    },
  };
}
