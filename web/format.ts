import { zone } from "./state/preferences.js";

const pad = (number: number): string => String(number).padStart(2, "0");

/** In the zone that the user chose. */
export function formatTime(iso: string, { seconds = true } = {}): string {
  const at = new Date(iso);
  const shifted = zone.value === "UTC" ? at : new Date(at.getTime() - at.getTimezoneOffset() * 60_000);
  return shifted
    .toISOString()
    .slice(0, seconds ? 19 : 16)
    .replace("T", " ");
}

/** From a `datetime-local` field, which has no zone of its own. */
export function parseTime(typed: string): string {
  return new Date(zone.value === "UTC" ? `${typed}Z` : typed).toISOString();
}

/** It stays on one line. */
export const formatSpan = (ms: number): string => spanInWords(ms).replaceAll(" ", "\u00a0");

function spanInWords(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)} ms`;
  if (ms < 59_950) return `${(ms / 1000).toFixed(1)} s`;
  const seconds = Math.round(ms / 1000);
  const [days, hours, minutes] = [
    Math.floor(seconds / 86_400),
    Math.floor(seconds / 3600) % 24,
    Math.floor(seconds / 60) % 60,
  ];
  return days > 0
    ? `${days} d ${hours} h`
    : hours > 0
      ? `${hours} h ${pad(minutes)} min`
      : `${minutes} min ${pad(seconds % 60)} s`;
}

/** Up to now, if it has not ended. */
export function spanOf({
  start_date,
  end_date,
}: {
  start_date: string | null;
  end_date: string | null;
}): number | undefined {
  return start_date ? Math.max((end_date ? Date.parse(end_date) : Date.now()) - Date.parse(start_date), 0) : undefined;
}

const UNITS = [
  ["year", 365 * 86_400_000],
  ["month", 30 * 86_400_000],
  ["day", 86_400_000],
  ["hour", 3_600_000],
  ["minute", 60_000],
] as const;

export function formatRelative(iso: string): string {
  const ms = Date.parse(iso) - Date.now();
  const [unit, size] = UNITS.find(([, each]) => Math.abs(ms) >= each) ?? [];
  if (!unit || !size) return ms > 0 ? "within a minute" : "just now";
  return new Intl.RelativeTimeFormat("en").format(Math.round(ms / size), unit);
}

export const formatNumber = (number: number): string => number.toLocaleString("en");
export const countOf = (number: number, noun: string): string =>
  `${formatNumber(number)} ${noun}${number === 1 ? "" : "s"}`;

export function formatSize(bytes: number): string {
  return bytes < 1024
    ? `${bytes} B`
    : bytes < 2 ** 20
      ? `${Math.round(bytes / 1024)} KiB`
      : `${(bytes / 2 ** 20).toFixed(1)} MiB`;
}

const STATE_NAMES: Record<string, string> = {
  none: "not started",
  scheduled: "waiting for a slot",
  up_for_reschedule: "between pokes",
};

export const nameOfState = (state: string): string => STATE_NAMES[state] ?? state.replaceAll("_", " ");
