import { IANAZone } from "luxon";

// Dates as people type them, put into ISO 8601. Nothing here guesses: what could mean two things gets a reason.

const MONTHS = "january february march april may june july august september october november december".split(" ");
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /i;

const DAY = "(?<day>\\d\\d?)(?:st|nd|rd|th)?";
const NAME = "(?<name>[a-z]{3,9})\\.?";
const YEAR = "(?<year>\\d{4}|\\d\\d)";
const DAY_FORMS = [
  "(?<year>\\d{4})(?<mark>[-/.])(?<month>\\d\\d?)\\k<mark>(?<day>\\d\\d?)",
  "(?<year>\\d{4})(?<month>\\d\\d)(?<day>\\d\\d)",
  `(?<year>\\d{4})[- ]${NAME}[- ]${DAY}`,
  `${DAY}\\.?[- ]?${NAME},?[- ]?${YEAR}`,
  `${NAME} ${DAY},? ${YEAR}`,
  `(?<first>\\d\\d?)(?<mark>[-/.])(?<second>\\d\\d?)\\k<mark>${YEAR}`,
].map((form) => new RegExp(`^${form}(?:(?:T|,? (?:at )?)(?<time>.+))?$`, "i"));

const TIME =
  /^(?<hour>\d\d?)(?::?(?<minute>\d\d)(?::?(?<second>\d\d(?:[.,]\d+)?))?)?(?: ?(?<half>[ap])\.?m\.?)?(?<zone>[ z+-].*)?$/i;
// A "+" that was not escaped in a query arrives as a space.
const OFFSET = /^(?: ?(?:utc|gmt)? ?(?<sign>[+-])| (?=\d\d:\d\d$))(?<hours>\d\d?)(?::?(?<minutes>\d\d))?$/i;

type Parts = Record<string, string | undefined>;
type Problem = { problem: string };

export interface IsoDate {
  iso: string;
  /** Set if the text names one. */
  timezone?: string;
}

const two = (number: string | number = 0): string => String(number).padStart(2, "0");

function dayOf({ year = "", month, day, name, first, second }: Parts): string | Problem | undefined {
  if (year.length < 4)
    return { problem: 'has a year of two digits. Write the year first and in full, like "2026-01-31"' };
  const dayWith = (inMonth?: string | number, onDay?: string): string => `${year}-${two(inMonth)}-${two(onDay)}`;
  if (name) return dayWith(MONTHS.findIndex((each) => each.startsWith(name.toLowerCase())) + 1, day);
  if (!first) return dayWith(month, day);
  const [monthFirst, dayFirst] = [dayWith(first, second), dayWith(second, first)];
  if (Number(first) > 12) return dayFirst;
  if (Number(second) > 12 || monthFirst === dayFirst) return monthFirst;
  return { problem: `could have its month or its day first. Write "${monthFirst}" or "${dayFirst}"` };
}

function zoneOf(text: string): { offset?: string; timezone?: string } | Problem | undefined {
  const name = text.trim();
  if (/^(z|utc|gmt)$/i.test(name)) return { offset: "Z" };
  const { sign = "+", hours, minutes } = OFFSET.exec(text)?.groups ?? {};
  if (hours) return { offset: `${sign}${two(hours)}:${two(minutes)}` };
  if (name.includes("/") && IANAZone.isValidZone(name)) return { timezone: name };
  if (!/^[A-Z]{2,5}$/.test(name)) return undefined;
  return { problem: `has "${name}", and such short names stand for several zones. Write "+01:00" or "Europe/Zurich"` };
}

function withTime(day: string, time: string): IsoDate | Problem | undefined {
  const { hour, minute, second, half, zone: zoneText } = TIME.exec(time)?.groups ?? {};
  if (hour === undefined || (half && (Number(hour) < 1 || Number(hour) > 12))) return undefined;
  const zone = zoneText === undefined ? {} : zoneOf(zoneText);
  if (!zone || "problem" in zone) return zone;
  const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === "p" ? 12 : 0) : hour;
  return { iso: `${day}T${two(hours)}:${two(minute)}:${two(second)}${zone.offset ?? ""}`, timezone: zone.timezone };
}

/** Undefined for text that is no date. Whether the calendar has that day is not checked. */
export function toIsoDate(typed: string): IsoDate | Problem | undefined {
  // Documents and web pages have other spaces and dashes.
  const text = typed
    .trim()
    .replace(/\s+/g, " ")
    .replace(/[\u2010-\u2015\u2212]/g, "-")
    .replace(WEEKDAY, "");
  const parts = DAY_FORMS.map((form) => form.exec(text)?.groups).find(Boolean);
  const day = parts && dayOf(parts);
  if (typeof day !== "string") return day;
  return parts?.time ? withTime(day, parts.time) : { iso: day };
}
