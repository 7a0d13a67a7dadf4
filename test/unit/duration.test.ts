import { expect, test } from "vitest";
import { formatDuration, parseDuration } from "../../shared/rules/duration.js";

test.for([
  ["250ms", 250],
  ["30s", 30_000],
  ["1.5m", 90_000],
  ["1h30m", 5_400_000],
  ["1h 30m", 5_400_000],
  ["2d", 172_800_000],
  ["1w", 604_800_000],
  ["0s", 0],
  ["PT90M", 5_400_000],
  ["P1DT0.5S", 86_400_500],
] as const)("%s is %d ms", ([text, ms]) => {
  expect(parseDuration(text)).toBe(ms);
  expect(parseDuration(formatDuration(ms))).toBe(ms);
});

test.for(["", "5", "5 minutes", "-5s", "5M", "s", "1e3s", "P", "PT", "P1M", "P1Y", "-PT5M", "999999d"])(
  "%j is no duration",
  (text) => expect(parseDuration(text)).toBeUndefined(),
);
