import { expect, test } from "vitest";
import {
  cronInterval,
  cronTrigger,
  type DagOptions,
  dag,
  deltaInterval,
  empty,
  eventsTimetable,
} from "../../shared/index.js";
import { VirtualHost } from "../support/virtual-host.js";

// The clock starts at 2030-01-01T00:00:10Z.
const scheduled = (options: DagOptions) => dag("d", options, () => void empty("t"));
const runsOf = async (host: VirtualHost) => (await host.api.get("/dags/d/dagRuns")).dag_runs;

/** Such as "00:10" for an instant, and "00:00-00:10" for an interval. */
const spanOf = (run) =>
  [...new Set([run.data_interval_start, run.data_interval_end])].map((at) => at.slice(11, 16)).join("-");
const spans = async (host: VirtualHost) => (await runsOf(host)).map(spanOf);

async function startAt(time: string, options: DagOptions) {
  const host = await VirtualHost.start([]);
  host.clock.moveTo(Date.parse(time));
  await host.upload([scheduled(options)]);
  await host.settle();
  return host;
}

async function pauseFor(host: VirtualHost, duration: string) {
  await host.api.pause("d");
  await host.pass(duration);
  await host.api.pause("d", false);
  await host.settle();
}

test.for([
  ["a trigger", "0 7-8 * * *"],
  ["an interval", cronInterval("0 7-8 * * *")],
])("7999: %s timetable keeps both hours on the day that the clocks go forward", async ([, schedule]) => {
  const options = { schedule, timezone: "America/Los_Angeles", startDate: "2020-03-07T07:00" };
  const host = await startAt("2020-03-07T16:00:00Z", options);
  host.clock.moveTo(Date.parse("2020-03-08T13:50:00Z"));
  await host.pass("80m");
  const times = ["2020-03-07T16:00:00Z", "2020-03-08T14:00:00Z", "2020-03-08T15:00:00Z"];
  expect(await runsOf(host)).toMatchObject(times.map((time) => ({ run_after: time, start_date: time })));
});

test.for([
  ["in order", ["10 * * * *", "20 * * * *"]],
  ["in reverse", ["20 * * * *", "10 * * * *"]],
] as const)("47566: a pause across two crons, %s, gives a run for the later tick", async ([, schedule]) => {
  const host = await VirtualHost.start([scheduled({ schedule, startDate: "2030-01-01" })]);
  await pauseFor(host, "25m");
  await host.pass("5m");
  expect(await spans(host)).toEqual(["00:20"]);
  expect((await host.api.get("/dags/d")).next_dagrun_run_after).toBe("2030-01-01T01:10:00Z");
});

test.for([
  [undefined, "2030-01-01T00:00:10Z"],
  ["2029-06-01", "2029-06-01T00:00:00Z"],
  ["2030-01-01T00:03", "2030-01-01T00:03:00Z"],
])("@once with startDate %s runs for %s, and no upload or unpause repeats it", async ([startDate, logical_date]) => {
  const host = await VirtualHost.start([scheduled({ schedule: "@once", startDate })]);
  await host.pass("4m");
  await host.upload([scheduled({ schedule: "@once", startDate: "2030-01-01T00:05" })]);
  await pauseFor(host, "2m");
  await host.expectNothingLeft();
  expect(await runsOf(host)).toMatchObject([{ logical_date, state: "success" }]);
});

test("a manual run does not use up @once", async () => {
  const host = await VirtualHost.start([scheduled({ schedule: "@once", startDate: "2030-01-01T00:03" })]);
  await host.run("d");
  await host.pass("4m");
  expect((await runsOf(host)).map(({ run_type }) => run_type)).toEqual(["manual", "scheduled"]);
});

test("the runs of @continuous follow on from each other, also across a pause", async () => {
  const host = await VirtualHost.start([scheduled({ schedule: "@continuous", startDate: "2030-01-01" })]);
  await host.pass("2s");
  await pauseFor(host, "30s");
  const seconds = (await runsOf(host)).map((run) => `${run.logical_date.slice(17, 19)}-${run.run_after.slice(17, 19)}`);
  expect(seconds).toEqual(["00-10", "10-11", "11-12", "12-42"]);
});

const events = eventsTimetable(["00:10", "00:20", "00:30", "00:40"].map((time) => `2030-01-01T${time}`));

test.for([
  ["a trigger", "10-59/10 * * * *", false, ["00:10", "00:30", "00:40"]],
  ["a trigger", "10-59/10 * * * *", true, ["00:10", "00:20", "00:30", "00:40"]],
  ["an interval", deltaInterval("10m"), false, ["00:00-00:10", "00:20-00:30", "00:30-00:40"]],
  ["an interval", deltaInterval("10m"), true, ["00:00-00:10", "00:10-00:20", "00:20-00:30", "00:30-00:40"]],
  ["an events", events, false, ["00:10", "00:40"]],
  ["an events", events, true, ["00:10", "00:20", "00:30", "00:40"]],
] as const)("%s timetable is paused from 00:15 to 00:35 (%#)", async ([, schedule, catchup, expected]) => {
  const host = await VirtualHost.start([scheduled({ schedule, catchup, startDate: "2030-01-01" })]);
  await host.pass("15m");
  await pauseFor(host, "20m");
  await host.pass("6m");
  expect(await spans(host)).toEqual(expected);
});

test("after an outage, an interval timetable runs its newest complete interval", async () => {
  const host = await VirtualHost.start([scheduled({ schedule: cronInterval("@hourly"), startDate: "2030-01-01" })]);
  host.clock.moveTo(Date.parse("2030-01-01T03:20Z"));
  await host.pass("1m");
  expect(await spans(host)).toEqual(["02:00-03:00"]);
});

test.for([
  ["the tick of a trigger", cronTrigger("*/5 * * * *", { interval: "5m" }), ["23:55-00:00", "00:00-00:05"]],
  ["the start of an interval", cronInterval("*/5 * * * *"), ["00:00-00:05", "00:05-00:10"]],
] as const)("endDate bounds %s, and includes it", async ([, schedule, expected]) => {
  const host = await VirtualHost.start([scheduled({ schedule, startDate: "2030-01-01", endDate: "2030-01-01T00:05" })]);
  await host.pass("16m");
  expect(await spans(host)).toEqual(expected);
  await host.expectNothingLeft();
});

test("a changed schedule goes on from the last run, whatever its kind, and also after there was none", async () => {
  const host = await VirtualHost.start([]);
  for (const schedule of ["*/5 * * * *", cronInterval("*/5 * * * *"), null, deltaInterval("7m"), "*/4 * * * *"]) {
    await host.upload([scheduled({ schedule, startDate: "2030-01-01", catchup: true })]);
    await host.pass("9m");
  }
  expect(await spans(host)).toEqual([
    ...["00:00", "00:05"],
    // The trigger's last run has the logical date 00:05.
    "00:10-00:15",
    ...["00:15-00:22", "00:22-00:29", "00:29-00:36"],
    ...["00:40", "00:44"],
  ]);
});

test.for([
  [cronInterval("@hourly"), "05:00-06:00"],
  [deltaInterval("1h"), "05:30-06:30"],
  [cronTrigger("@daily", { interval: "2h" }), "04:30-06:30"],
  ["@daily", "06:30"],
] as const)("a manual run gets the interval that its timetable infers (%#)", async ([schedule, expected]) => {
  const host = await VirtualHost.start([scheduled({ schedule, startDate: "2031-01-01" })]);
  await host.run("d", { logical_date: "2029-05-05T06:30:00Z" });
  expect(await spans(host)).toEqual([expected]);
});
