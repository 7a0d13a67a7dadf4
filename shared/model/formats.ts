import { GustletError } from "./errors.js";

/** The version of everything that is stored or sent. Raise one only together with a reader for the older ones. */
export const FORMATS = {
  "table item": 1,
  "DAG spec": 1,
  bundle: 1,
  "bundle report": 1,
  message: 1,
  "local home": 1,
} as const;

export function checkFormat(format: keyof typeof FORMATS, found: unknown): void {
  if (found === FORMATS[format]) return;
  throw new GustletError(
    `This ${format} has format ${String(found)}, but this Gustlet reads format ${FORMATS[format]}. ` +
      "Upgrade Gustlet to the release that wrote it.",
  );
}
