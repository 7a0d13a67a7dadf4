import { IANAZone } from "luxon";
import { z } from "zod";
import { GustletError } from "../model/errors.js";
import type { Schedule, Timetable } from "../model/spec.js";
import { CRON_PRESETS, cronProblem } from "../rules/cron.js";
import { NOT_A_DATE, parseDate } from "../rules/dates.js";
import { parseDuration } from "../rules/duration.js";
import { suggest } from "../rules/options.js";

const SCHEDULE_FORMS = 'Write a cron like "0 6 * * *", a preset like "@daily" or a duration like "30m"';

function readTimetable(text: string): Timetable | { problem: string } {
  const cron = CRON_PRESETS.get(text) ?? text.trim().split(/\s+/).join(" ");
  if (cron.startsWith("@")) return { problem: `is not a preset. ${suggest(cron, [...CRON_PRESETS.keys()])}` };
  const delta = parseDuration(text);
  if (delta !== undefined)
    return delta < 1000 ? { problem: "must be a second or more" } : { kind: "delta_trigger", delta };
  const problem = cronProblem(cron);
  return problem ? { problem: `is not a valid cron: ${problem}. ${SCHEDULE_FORMS}` } : { kind: "cron_trigger", cron };
}

const timetableSchema = z.string({ error: `is not a schedule. ${SCHEDULE_FORMS}` }).transform((text, context) => {
  const timetable = readTimetable(text);
  if (!("problem" in timetable)) return timetable;
  context.addIssue(timetable.problem);
  return z.NEVER;
});

const dateSchema = z.custom<string | Date>(
  (date) => (date instanceof Date ? !Number.isNaN(date.getTime()) : parseDate(String(date), "UTC") !== undefined),
  NOT_A_DATE,
);

export const scheduleShape = {
  schedule: timetableSchema.nullish(),
  timezone: z
    .string()
    .refine(IANAZone.isValidZone, 'is not a time zone. Use a name like "Europe/Zurich"')
    .default("UTC"),
  startDate: dateSchema.optional(),
  endDate: dateSchema.optional(),
  catchup: z.boolean().default(false),
};

export function toSchedule(where: string, options: z.output<z.ZodObject<typeof scheduleShape>>): Schedule | undefined {
  const { schedule: timetable, timezone, catchup } = options;
  const [startDate, endDate] = [options.startDate, options.endDate].map((date) =>
    typeof date === "string" ? parseDate(date, timezone) : date?.getTime(),
  );
  if (startDate !== undefined && endDate !== undefined && endDate < startDate) {
    throw new GustletError(`${where}: endDate is before startDate, so nothing would run. Swap or correct them.`);
  }
  if (timetable && catchup && startDate === undefined) {
    throw new GustletError(`${where}: catchup needs a date to catch up from. Add a startDate.`);
  }
  return timetable ? { timetable, timezone, startDate, endDate, catchup } : undefined;
}
