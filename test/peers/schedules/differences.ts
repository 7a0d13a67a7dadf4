import { DateTime, IANAZone } from "luxon";
import type { Interval } from "../../../shared/model/run.js";
import { cronTicks } from "../../../shared/rules/cron.js";
import type { Comparison } from "./compare.js";

const HOUR_MS = 3_600_000;

const runsOf = (answer: Comparison["airflow"]): Interval[] => (Array.isArray(answer) ? answer : []);

function cronsOf({ schedule: { timetable } }: Comparison) {
  return "crons" in timetable ? timetable.crons : "cron" in timetable ? [timetable.cron] : [];
}

/** Whether `holds` for a cron and any of its ticks next to the times that a comparison turns on. */
function atSomeTick(comparison: Comparison, holds: (cron: string, tick: number, zone: IANAZone) => boolean) {
  const { at, last, airflow, ours, schedule } = comparison;
  const zone = IANAZone.create(schedule.timezone);
  const runs = [...runsOf(airflow), ...runsOf(ours), ...(last ? [last] : [])];
  const times = [at, ...runs.flatMap(({ start, end }) => [start, end])];
  return cronsOf(comparison).some((cron) => {
    const { after, upTo } = cronTicks(cron, schedule.timezone);
    return times.flatMap((time) => [upTo(time - 1), upTo(time), after(time)]).some((tick) => holds(cron, tick, zone));
  });
}

const firesEveryHour = (cron: string) => ["*", "*/1", "0-23"].includes(cron.split(" ")[1]);

/** Where Gustlet does not follow Airflow, and how to tell such a case. docs/schedules.md gives the reasons. */
export const DIFFERENCES: Record<string, (comparison: Comparison) => boolean> = {
  "Two @continuous runs never share a logical date": ({ schedule, topic, last }) =>
    schedule.timetable.kind === "continuous" && topic !== "latest" && last !== undefined && last.start === last.end,

  "No run comes before a startDate that was moved": ({ schedule, topic, airflow }) =>
    topic === "plan" && runsOf(airflow).some(({ end }) => end < schedule.startDate),

  "Several crons with an interval keep every tick": ({ schedule: { timetable, catchup }, topic, at, airflow, ours }) =>
    timetable.kind === "multi_cron_trigger" &&
    !catchup &&
    topic === "plan" &&
    runsOf(airflow).some(({ start, end }) => start <= at && at < end && runsOf(ours)[0].end < end),

  "A cron for every hour does not drift at a clock change": (comparison) =>
    atSomeTick(comparison, (cron, tick, zone) => {
      const previous = cronTicks(cron, zone.name).upTo(tick - 1);
      return firesEveryHour(cron) && zone.offset(previous) !== zone.offset(tick);
    }),

  "A tick in a skipped or repeated hour is a tick like any other": (comparison) =>
    atSomeTick(comparison, (_, tick, zone) => {
      const shift = Math.abs(zone.offset(tick) - zone.offset(tick - 2 * HOUR_MS)) * 60_000;
      return zone.offset(tick - shift) !== zone.offset(tick);
    }),
};

export const explain = (comparison: Comparison) =>
  Object.keys(DIFFERENCES).find((name) => DIFFERENCES[name](comparison));

/** Both answers on one line, in the zone of the case. */
export function describeComparison({ given, topic, at, airflow, ours }: Comparison) {
  const time = (ms: number) =>
    DateTime.fromMillis(ms, { zone: given.timezone }).toISO({ suppressMilliseconds: true, suppressSeconds: true });
  const run = ({ start, end }: Interval) => (start === end ? time(end) : `${time(start)}/${time(end)}`);
  const without = (answer: Comparison["airflow"], other: Comparison["airflow"]) =>
    Array.isArray(answer)
      ? answer
          .map(run)
          .filter((each) => !runsOf(other).map(run).includes(each))
          .join(" ") || "nothing"
      : answer;
  return `${given.id} ${topic} at ${time(at)}: Airflow has ${without(airflow, ours)}, Gustlet ${without(ours, airflow)}`;
}
