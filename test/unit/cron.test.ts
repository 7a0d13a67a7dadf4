import { expect, test } from "vitest";
import { cronTicks } from "../../shared/rules/cron.js";

const minute = (at: number | undefined) => new Date(at ?? Number.NaN).toISOString().slice(0, 16);

// In 2030, Zurich's clocks skip 02:00 to 03:00 on 31 March and repeat it on 27 October. Times here are UTC.
test.for([
  {
    rule: "a time of day follows the wall clock",
    cron: "0 6 * * *",
    zone: "Europe/Zurich",
    ticks: ["2030-03-30T05:00", "2030-03-31T04:00", "2030-04-01T04:00"],
  },
  {
    rule: "a skipped time moves forward by the gap",
    cron: "30 2 * * *",
    zone: "Europe/Zurich",
    ticks: ["2030-03-30T01:30", "2030-03-31T01:30", "2030-04-01T00:30"],
  },
  {
    rule: "a repeated time fires once, the second time",
    cron: "30 2 * * *",
    zone: "Europe/Zurich",
    ticks: ["2030-10-26T00:30", "2030-10-27T01:30", "2030-10-28T01:30"],
  },
  {
    rule: "a cron for every hour fires in both repeated hours",
    cron: "30 * * * *",
    zone: "Europe/Zurich",
    ticks: ["2030-10-26T23:30", "2030-10-27T00:30", "2030-10-27T01:30", "2030-10-27T02:30"],
  },
  {
    rule: "a cron for every hour fires once across the gap",
    cron: "30 * * * *",
    zone: "Europe/Zurich",
    ticks: ["2030-03-31T00:30", "2030-03-31T01:30", "2030-03-31T02:30"],
  },
  {
    rule: "a zone may be off by a part of an hour",
    cron: "0 0 * * *",
    zone: "Asia/Kathmandu",
    ticks: ["2030-01-01T18:15", "2030-01-02T18:15"],
  },
  {
    rule: "day of month and day of week each suffice",
    cron: "0 0 2 * FRI",
    zone: "UTC",
    ticks: ["2030-01-02T00:00", "2030-01-04T00:00", "2030-01-11T00:00"],
  },
  {
    rule: "a leap day waits for its year",
    cron: "0 0 29 2 *",
    zone: "UTC",
    ticks: ["2028-02-29T00:00", "2032-02-29T00:00"],
  },
])("$rule", ({ cron, zone, ticks }) => {
  const { after, upTo } = cronTicks(cron, zone);
  const times = ticks.map((tick) => Date.parse(`${tick}Z`));
  expect(times.slice(0, -1).map(after).map(minute)).toEqual(ticks.slice(1));
  expect(times.map(upTo).map(minute)).toEqual(ticks);
  expect(times.slice(1).map((at) => minute(upTo(at - 1)))).toEqual(ticks.slice(0, -1));
});
