import { DateTime } from "luxon";
import { GustletError } from "../model/errors.js";
import { show } from "./options.js";
import { toIsoDate } from "./typed-dates.js";

const NOT_A_DATE = 'is not a date. Write one like "2026-01-31" or "2026-01-31T06:00:00+01:00"';

function parseIso(text: string, timezone: string): number | undefined {
  // Without this check, luxon would read "2030" as a year and "12:00" as today at noon.
  if (!/^\d{4}-\d\d-\d\d/.test(text)) return undefined;
  const iso = text.replace(" ", "T");
  const date = DateTime.fromISO(iso, { zone: timezone });
  if (!date.isValid) return undefined;
  // luxon takes any two digits as an offset's hours or minutes.
  const [, hours = 0, minutes = 0] = /T[\d:.,]+[+-](\d\d):?(\d\d)?/i.exec(iso) ?? [];
  if (Number(hours) > 23 || Number(minutes) > 59) return undefined;
  const hasOffset = /T.*[Z+-]/i.test(iso);
  return Math.max(...(hasOffset ? [date] : date.getPossibleOffsets()).map((each) => each.toMillis()));
}

/** A date or time as people type it. One without an offset is in `timezone`, and if it occurs twice there, the second. */
export function parseDate(text: string, timezone: string): number | undefined {
  const at = parseIso(text, timezone);
  if (at !== undefined) return at;
  const typed = toIsoDate(text);
  return typed && "iso" in typed ? parseIso(typed.iso, typed.timezone ?? timezone) : undefined;
}

/** For a value that `parseDate` refuses. It reads well after "which". */
export function whyNoDate(given: unknown): string {
  const typed = typeof given === "string" ? toIsoDate(given) : undefined;
  return typed && "problem" in typed ? typed.problem : NOT_A_DATE;
}

export function requireDate(name: string, text: string, timezone: string): number {
  const at = parseDate(text, timezone);
  if (at === undefined) throw new GustletError(`${name} is ${show(text)}, which ${whyNoDate(text)}.`);
  return at;
}

/** As Python's `isoformat` writes a UTC time, which is how Airflow puts one in a run id. */
export function pythonIso(at: number): string {
  return new Date(at).toISOString().replace(/\.(\d{3})Z$/, (_, ms) => (ms === "000" ? "+00:00" : `.${ms}000+00:00`));
}

export function calendarDay(at: number, timezone: string): string {
  return DateTime.fromMillis(at, { zone: timezone }).toFormat("yyyy-MM-dd", { numberingSystem: "latn" });
}

/** As Airflow writes a time: with no fraction unless it has one. */
export function isoTime(at: number): string {
  return new Date(at).toISOString().replace(".000Z", "Z");
}
