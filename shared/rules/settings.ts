import { z } from "zod";
import { type Settings, settingsSchema } from "../model/settings.js";
import {
  optionsSchema,
  parseGiven,
  positiveDurationSchema,
  sensorArgsShape,
  taskArgsShape,
  wholeNumber,
  withoutUndefined,
} from "./options.js";

export const settingsShape = {
  defaultArgs: optionsSchema({ ...taskArgsShape, ...sensorArgsShape })
    .transform(withoutUndefined)
    .optional(),
  dagsArePausedAtCreation: z.boolean().optional(),
  maxActiveRunsPerDag: wholeNumber(1).optional(),
  maxMapLength: wholeNumber(1).optional(),
  dagImportTimeout: positiveDurationSchema.optional(),
};

/** Reads settings as people write them, with durations as text. */
export function parseSettings(where: string, given: unknown): Settings {
  return settingsSchema.parse(parseGiven(where, "the value", optionsSchema(settingsShape), given));
}
