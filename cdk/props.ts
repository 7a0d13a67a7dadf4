import type { z } from "zod";
import { WORKER_MEMORY_MIB } from "../shared/model/limits.js";
import { optionsSchema, parseGiven, wholeNumber } from "../shared/rules/options.js";
import { settingsShape } from "../shared/rules/settings.js";
import type { Duration, SensorArgs, TaskArgs } from "../shared/sdk/index.js";

export interface GustletProps {
  /** Options for every task that sets them neither itself nor in its DAG's `defaultArgs`. */
  defaultArgs?: Omit<TaskArgs, "pool"> & SensorArgs & { pool?: string };
  /** Default: true. */
  dagsArePausedAtCreation?: boolean;
  /** The `maxActiveRuns` of a DAG that sets none. Default: 16. */
  maxActiveRunsPerDag?: number;
  /** The most instances that one mapped task may have. Default: 10,000. */
  maxMapLength?: number;
  /** How long one DAG file may take to load. Default: "30s". */
  dagImportTimeout?: Duration;
  /** How many tasks run at once, from 2 to 1,000. Default: 6, which leaves room in a new account's quota of 10. */
  workerConcurrency?: number;
  /** Default: 2,048. */
  workerMemoryMib?: number;
}

const between = (least: number, most: number): z.ZodNumber => wholeNumber(least).max(most, `must be ${most} or less`);

const propsSchema = optionsSchema({
  ...settingsShape,
  workerConcurrency: between(2, 1000).default(6),
  workerMemoryMib: between(256, 10_240).default(WORKER_MEMORY_MIB),
});

export interface Configuration {
  workerConcurrency: number;
  workerMemoryMib: number;
  /** The value of GUSTLET_SETTINGS. */
  settings: string;
}

/** A mistake shows at synth, and not in a function that fails to start. */
export function readProps(where: string, props: GustletProps): Configuration {
  const { workerConcurrency, workerMemoryMib } = parseGiven(where, "its props", propsSchema, props);
  const settings = Object.entries(props).filter(([name]) => name in settingsShape);
  return { workerConcurrency, workerMemoryMib, settings: JSON.stringify(Object.fromEntries(settings)) };
}
