import type { Outcome } from "./flow.js";

function linesThatDiffer(airflow: Outcome, gustlet: Outcome) {
  return Array.from({ length: Math.max(airflow.length, gustlet.length) }).flatMap((_, round) => {
    const [theirs, ours] = [airflow[round] ?? {}, gustlet[round] ?? {}];
    return Object.keys({ ...theirs, ...ours })
      .sort()
      .filter((key) => theirs[key] !== ours[key])
      .map((key) => `round ${round + 1}, ${key}: Airflow ${theirs[key] ?? "absent"}, Gustlet ${ours[key] ?? "absent"}`);
  });
}

/** Where Gustlet departs from the closest of the outcomes that Airflow can give. */
export function departures(outcomes: Outcome[], gustlet: Outcome) {
  return outcomes.map((airflow) => linesThatDiffer(airflow, gustlet)).sort((a, b) => a.length - b.length)[0];
}
