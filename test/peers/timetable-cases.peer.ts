import { expect, test } from "vitest";
import { nextRun } from "../../shared/rules/timetable.js";
import { buildSchedule } from "./schedules/build.js";
import { readSharedCases } from "./shared-cases.js";

const cases = readSharedCases("timetable-cases.json");

const intervalOf = (given) => (given ? { start: Date.parse(given.start), end: Date.parse(given.end) } : undefined);

function scheduleOf({ timetable, start_date, end_date, catchup }) {
  const { kind, cron, seconds: delta, interval_seconds: interval, timezone } = timetable;
  const options = { timezone, startDate: start_date ?? undefined, endDate: end_date ?? undefined, catchup: false };
  // The cases ask the timetable itself, so some have catchup with no start date, which a DAG may not.
  return { ...buildSchedule(options, { timetable: { kind, crons: [cron], delta, interval } }), catchup };
}

if (cases) {
  test("the file holds all of its cases", () => {
    expect(cases).toHaveLength(77);
  });

  for (const given of cases) {
    test(given.id, () => {
      const planned = nextRun(scheduleOf(given), intervalOf(given.last_interval), Date.parse(given.now));
      expect(planned).toEqual(intervalOf(given.expect));
    });
  }
}
