import { expect, test } from "vitest";
import { isoTime, requireDate } from "../../shared/rules/dates.js";

test.for([
  ["2026-01-31", "2026-01-30T23:00:00Z"],
  [" 2026-1-31 6:05 ", "2026-01-31T05:05:00Z"],
  ["2026/01/31 06:00 UTC", "2026-01-31T06:00:00Z"],
  ["2026-01-31 06:00:00+00:00", "2026-01-31T06:00:00Z"],
  ["31.01.2026", "2026-01-30T23:00:00Z"],
  ["1/31/2026 6:30 pm", "2026-01-31T17:30:00Z"],
  ["05/05/2026", "2026-05-04T22:00:00Z"],
  ["31 Jan 2026", "2026-01-30T23:00:00Z"],
  ["January 31, 2026 12am", "2026-01-30T23:00:00Z"],
])("%j in Zurich is %s", ([text, iso]) => {
  expect(isoTime(requireDate("The date", text, "Europe/Zurich"))).toBe(iso);
});

test.for([
  ["01/02/2026", 'could have its month or its day first. Write "2026-01-02" or "2026-02-01"'],
  ["31/01/26", "has a year of two digits"],
  ["2026-01-31 06:00 CST", "such short names stand for several zones"],
  ["2026-02-30", "is not a date"],
  ["soon", "is not a date"],
])("%j is refused with the reason", ([text, reason]) => {
  expect(() => requireDate("The date", text, "UTC")).toThrow(reason);
});
