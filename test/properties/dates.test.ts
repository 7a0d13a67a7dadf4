import fc from "fast-check";
import { expect, test } from "vitest";
import { GustletError } from "../../shared/model/errors.js";
import { runIdSchema } from "../../shared/model/names.js";
import { calendarDay, isoTime, parseDate, pythonIso, requireDate } from "../../shared/rules/dates.js";
import { outcomeOf, runs, textLike } from "./support.js";

const between = (from: string, to: string) => fc.integer({ min: Date.parse(from), max: Date.parse(to) });
const instant = between("0001-01-01", "9999-12-31");
const zone = fc.constantFrom("UTC", "Europe/Zurich", "America/Sao_Paulo", "Australia/Lord_Howe", "Pacific/Apia");
const two = (n: number) => String(n).padStart(2, "0");

test("a time that Gustlet writes reads back as the same in any zone, and fits in a run id", () => {
  fc.assert(
    fc.property(instant, zone, (at, timezone) => {
      expect([isoTime(at), pythonIso(at)].map((text) => parseDate(text, timezone))).toEqual([at, at]);
      expect(runIdSchema.safeParse(`scheduled__${pythonIso(at)}`).error).toBeUndefined();
    }),
    runs(300),
  );
});

test("a bare date lies on that day in its zone", () => {
  fc.assert(
    fc.property(between("1970-01-01", "2100-01-01"), zone, (at, timezone) => {
      const day = calendarDay(at, timezone);
      expect(calendarDay(parseDate(day, timezone), timezone)).toBe(day);
    }),
    runs(300),
  );
});

test("an offset means what it does to JavaScript, which refuses one that no clock shows", () => {
  fc.assert(
    fc.property(fc.constantFrom("+", "-"), fc.nat(99), fc.nat(99), zone, (sign, hours, minutes, timezone) => {
      const text = `2030-06-15T12:00:00${sign}${two(hours)}:${two(minutes)}`;
      expect(parseDate(text, timezone) ?? Number.NaN).toBe(Date.parse(text));
    }),
    runs(300),
  );
});

test("any text is a time that can be shown, or gets a short refusal", () => {
  const samples = ["2030-01-31", "2030-01-31 06:00", "2030-03-31T02:30:00.123+01:00", "9999-12-31T23:59:59Z"];
  fc.assert(
    fc.property(textLike([..."0129-:.,+ TtZW[]", "[UTC]"], samples), zone, (text, timezone) => {
      const at = outcomeOf(() => requireDate("start", text, timezone));
      if (at instanceof GustletError) expect(at.message).toMatch(/^start is .{2,80}, which .{10,80}\. Write/s);
      else expect(Date.parse(isoTime(at))).toBe(at);
    }),
    runs(1000),
  );
});
