import {
  cronInterval,
  cronTrigger,
  dag,
  deltaInterval,
  deltaTrigger,
  empty,
  eventsTimetable,
} from "../../../shared/index.js";
import { codeOf } from "../../support/inline-runner.js";
import type { ScheduleCase, TimetableCase } from "./cases.js";

type Options = Pick<ScheduleCase, "timezone" | "startDate" | "endDate" | "catchup">;
type Stretch = Pick<ScheduleCase["stretches"][number], "timetable" | "startDate">;

const duration = (seconds) => (typeof seconds === "number" ? `${seconds}s` : seconds);

function scheduleOption({ kind, crons, delta, bare, dates, restrictToEvents, ...given }: TimetableCase) {
  const [interval, runImmediately] = [duration(given.interval), duration(given.runImmediately)];
  const cron = crons?.length === 1 ? crons[0] : crons;
  switch (kind) {
    case "cron_trigger":
      return bare ? cron : cronTrigger(cron, { interval, runImmediately });
    case "cron_interval":
      return cronInterval(crons[0]);
    case "delta_trigger":
      return bare ? duration(delta) : deltaTrigger(duration(delta), { interval });
    case "delta_interval":
      return deltaInterval(duration(delta));
    case "events":
      return eventsTimetable(dates, { restrictToEvents });
    default:
      return `@${kind}`;
  }
}

/** The DAG of one stretch, as its author would write it. */
export function buildDag({ timezone, endDate, catchup, ...given }: Options, stretch: Stretch) {
  const options = { timezone, startDate: stretch.startDate ?? given.startDate, endDate, catchup };
  return dag("d", { schedule: scheduleOption(stretch.timetable), ...options }, () => void empty("t"));
}

/** As the engine reads it back. */
export function buildSchedule(given: Options, stretch: Stretch) {
  return JSON.parse(JSON.stringify(codeOf(buildDag(given, stretch)).spec.schedule));
}
