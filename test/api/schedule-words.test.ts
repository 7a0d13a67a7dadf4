import { expect, test } from "vitest";
import { asset, assetAny, assetOrTimeSchedule, dag, eventsTimetable, task } from "../../shared/index.js";
import { scheduleInWords } from "../../web/schedule.js";
import { noop } from "../support/outcomes.js";
import { VirtualHost } from "../support/virtual-host.js";

const [a, b] = [asset("s3://a"), asset("s3://b")];

test.for([
  [undefined, "On demand"],
  ["@daily", "At 00:00, every day (Europe/Zurich)"],
  [["30 7 * * MON-FRI", "*/15 * * * *"], "At 07:30, Monday through Friday; Every 15 minutes (Europe/Zurich)"],
  ["1h30m", "Every 1h30m"],
  ["@once", "Once"],
  [eventsTimetable(["2031-01-01", "2031-02-01"]), "2 events (Europe/Zurich)"],
  [[a, assetAny(a, b)], "Triggered by s3://a and (s3://a or s3://b)"],
  [
    assetOrTimeSchedule({ assets: [a], timetable: "0 6 * * 1" }),
    "Triggered by s3://a, or At 06:00, only on Monday (Europe/Zurich)",
  ],
] as const)("the UI puts the API's schedule into words (%#)", async ([schedule, words]) => {
  const options = { schedule, startDate: "2031-01-01", timezone: "Europe/Zurich" };
  const { api } = await VirtualHost.start([dag("d", options, () => void task("t", noop))]);
  expect(scheduleInWords(await api.get("/dags/d"))).toBe(words);
});
