import { isDeepStrictEqual } from "node:util";
import type { Interval } from "../../../shared/model/run.js";
import type { Schedule } from "../../../shared/model/schedule.js";
import {
  backfillRange,
  dueRun,
  isLatestRun,
  manualInterval,
  nextRun,
  runsBetween,
} from "../../../shared/rules/timetable.js";
import { buildSchedule } from "./build.js";
import { MINUTE, type ScheduleCase } from "./cases.js";
import type { Plan } from "./recording.js";

/** One question that both sides answered. Times are in milliseconds since the epoch. */
export interface Comparison {
  topic: "plan" | "late" | "backfill" | "manual" | "latest";
  given: ScheduleCase;
  schedule: Schedule;
  /** When it was asked, or the date that it is about. */
  at: number;
  last?: Interval;
  airflow: Interval[] | boolean | "fails";
  ours: Interval[] | boolean;
}

export const timeIn = ({ origin }: ScheduleCase, seconds: number) => (origin + seconds) * 1000;
export const differs = ({ airflow, ours }: Comparison) => !isDeepStrictEqual(airflow, ours);

/** Each plan starts from Airflow's own history, so that one difference hides none that follow. */
export function compare(given: ScheduleCase, answer): Comparison[] {
  const time = (seconds: number) => timeIn(given, seconds);
  const interval = ([start, end]: number[]) => ({ start: time(start), end: time(end) });
  const schedules = given.stretches.map((stretch) => buildSchedule(given, stretch));
  const found: Omit<Comparison, "given">[] = [];

  let last: Interval | undefined;
  for (const [index, schedule] of schedules.entries()) {
    const plans: Plan[] = answer.stretches[index];
    for (const plan of plans) {
      const [now, , start, end] = plan;
      const airflow = start === undefined ? [] : [interval([start, end])];
      const ours = [nextRun(schedule, last, time(now)) ?? []].flat();
      found.push({ topic: "plan", schedule, at: time(now), last, airflow, ours });
      // A run that was planned earlier and is created only now must be the one that Airflow would plan now.
      // Past the end date Airflow has no one answer: it depends on whether its scheduler or its parser is back first.
      const planned =
        last && plan === plans[0] && isDeepStrictEqual(schedule, schedules[0]) && nextRun(schedule, last, last.end);
      if (planned && end <= now && !(schedule.endDate < time(now)) && planned.end < time(now - 2 * MINUTE)) {
        found.push({
          topic: "late",
          schedule,
          at: time(now),
          last,
          airflow,
          ours: [dueRun(schedule, planned, time(now))],
        });
      }
      if (plan !== plans.at(-1)) [last] = airflow;
    }
  }

  const schedule = schedules.at(-1);
  const range = backfillRange(schedule, { from: time(given.backfill.from), to: time(given.backfill.to) });
  const ours = [...runsBetween(schedule, range)];
  found.push({ topic: "backfill", schedule, at: range.from, airflow: answer.backfill.map(interval), ours });

  for (const [index, at] of given.manualDates.map(time).entries()) {
    const airflow = [interval(answer.manual[index])];
    found.push({ topic: "manual", schedule, at, airflow, ours: [manualInterval(schedule, at)] });
  }
  for (const [index, airflow] of answer.latest?.answers.entries() ?? []) {
    const run = interval(answer.latest.of);
    const at = run.end + given.latestAfter[index] * 1000;
    found.push({ topic: "latest", schedule, at, last: run, airflow, ours: isLatestRun(schedule, run, at) });
  }
  return found.map((comparison) => ({ ...comparison, given }));
}
