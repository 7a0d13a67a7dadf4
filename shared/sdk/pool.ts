import { z } from "zod";
import { UNLIMITED } from "../model/gate.js";
import { idSchema } from "../model/names.js";
import type { PoolSpec, TaskArgs } from "../model/spec.js";
import { optionsSchema, parseGiven, show, taskArgsShape, wholeNumber, withoutUndefined } from "../rules/options.js";

export interface PoolOptions {
  /** -1 is unlimited. */
  slots: number;
  description?: string;
}

export interface Pool extends Readonly<PoolOptions> {
  readonly name: string;
}

const poolOptionsSchema = optionsSchema({
  slots: wholeNumber(UNLIMITED),
  description: z.string().max(1000).optional(),
});

/** Declares a pool. It is created on upload, when a DAG uses it. */
export function pool(name: string, options: PoolOptions): Pool {
  const where = `Pool ${show(name)}`;
  parseGiven(where, "its name", idSchema, name);
  return { name, ...parseGiven(where, "its options", poolOptionsSchema, options) };
}

/** As `taskArgsShape`, but in code a pool may be declared as well as named. */
export const codeArgsShape = {
  ...taskArgsShape,
  pool: z
    .union([idSchema, poolOptionsSchema.extend({ name: idSchema })], { error: "must be a pool's name or a pool(...)" })
    .optional(),
};

export function splitPool({ pool, ...args }: Omit<TaskArgs, "pool"> & { pool?: string | PoolSpec }): {
  args: TaskArgs;
  declared?: PoolSpec;
} {
  const [name, declared] = typeof pool === "object" ? [pool.name, pool] : [pool];
  return { args: withoutUndefined({ ...args, pool: name }), declared };
}
