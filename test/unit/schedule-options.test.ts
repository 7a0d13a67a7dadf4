import { expect, test } from "vitest";
import {
  cronInterval,
  cronTrigger,
  dag,
  deltaInterval,
  deltaTrigger,
  empty,
  eventsTimetable,
} from "../../shared/index.js";
import { describeTimetable } from "../../shared/rules/timetable.js";
import { codeOf } from "../support/inline-runner.js";

const timetableOf = (schedule) =>
  codeOf(dag("d", { schedule, timezone: "Asia/Tokyo" }, () => void empty("t"))).spec.schedule.timetable;

test.for([
  ["@annually", "0 0 1 1 *", { kind: "cron_trigger", cron: "0 0 1 1 *" }],
  ["90m", "1h30m", { kind: "delta_trigger", delta: 5_400_000 }],
  ["@once", "@once", { kind: "once" }],
  ["@continuous", "@continuous", { kind: "continuous" }],
  [
    ["@daily", " 0  6 * * *"],
    "0 0 * * *, 0 6 * * *",
    { kind: "multi_cron_trigger", crons: ["0 0 * * *", "0 6 * * *"] },
  ],
  [cronTrigger("@hourly", { runImmediately: false }), "0 * * * *", { kind: "cron_trigger", cron: "0 * * * *" }],
  [
    eventsTimetable(["2030-01-02T09:00", new Date("2030-01-01"), "2030-01-02T00:00Z"]),
    "2 events",
    { kind: "events", dates: [Date.UTC(2030, 0, 1), Date.UTC(2030, 0, 2)], restrictToEvents: false },
  ],
] as const)("a schedule is stored and summed up (%#)", ([schedule, summary, stored]) => {
  expect(timetableOf(schedule)).toEqual(stored);
  expect(describeTimetable(timetableOf(schedule))).toBe(summary);
});

test.for([
  ['DAG "d": schedule is 60, which is not a schedule. Write a cron', () => 60],
  ['DAG "d": schedule is "@onc", which is not a preset. Did you mean "@once"?', () => "@onc"],
  ['DAG "d": schedule is "10ms", which must be a second or more.', () => "10ms"],
  ['DAG "d": schedule is [], which has no cron. Add one', () => []],
  ['DAG "d": schedule[1] is "1h", which is not a valid cron: it has 1 field, not 5.', () => ["@daily", "1h"]],
  ['DAG "d": schedule[0] is "@once", which is not a cron. Give it alone, as schedule: "@once".', () => ["@once"]],
  ['cronInterval(): cron is "0 25 * * *", which is not a valid cron', () => cronInterval("0 25 * * *")],
  ["cronTrigger(): cron[1] is 5, which is not a cron.", () => cronTrigger(["@daily", 5])],
  ['cronTrigger(): "timezone" is not an option.', () => cronTrigger("@daily", { timezone: "UTC" })],
  ["cronTrigger(): runImmediately is 5, which needs a unit", () => cronTrigger("@daily", { runImmediately: 5 })],
  ["deltaInterval(): delta is 3600, which needs a unit", () => deltaInterval(3600)],
  ['deltaTrigger(): interval is "P1M", which is not a duration.', () => deltaTrigger("1d", { interval: "P1M" })],
  [
    'eventsTimetable(): dates[0] is "1/2/2030", which could have its month or its day first.',
    () => eventsTimetable(["1/2/2030"]),
  ],
  ['eventsTimetable(): dates is "2030-01-01", which is not a list.', () => eventsTimetable("2030-01-01")],
] as const)("%s", ([message, schedule]) => {
  expect(() => timetableOf(schedule())).toThrow(message);
});

test.for([
  ["2030-10-27T02:30", "2030-10-27T01:30:00Z"],
  ["2030-10-27T02:30+02:00", "2030-10-27T00:30:00Z"],
  ["2030-10-27 00:30Z", "2030-10-27T00:30:00Z"],
  ["2030-03-31T02:30", "2030-03-31T01:30:00Z"],
])("around Zurich's clock changes, %s is %s", ([startDate, utc]) => {
  const built = dag("d", { schedule: "@once", timezone: "Europe/Zurich", startDate }, () => void empty("t"));
  expect(codeOf(built).spec.schedule.startDate).toBe(Date.parse(utc));
});
