import { z } from "zod";
import { taskArgsSchema } from "./spec.js";

/** What the owner of a deployment decides for all of its DAGs. */
export const settingsSchema = z.object({
  defaultArgs: taskArgsSchema.default({}),
  dagsArePausedAtCreation: z.boolean().default(true),
  maxActiveRunsPerDag: z.int().positive().default(16),
  maxMapLength: z.int().positive().default(10_000),
  /** In milliseconds. */
  dagImportTimeout: z.number().positive().default(30_000),
});

export type Settings = z.infer<typeof settingsSchema>;
