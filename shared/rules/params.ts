import { z } from "zod";
import { GustletError } from "../model/errors.js";
import type { DagSpec } from "../model/spec.js";
import { describePath } from "../model/values.js";

export function paramsError(dagId: string, error: z.ZodError): GustletError {
  const faults = error.issues.map(({ path, message }) => `${describePath("conf", path.map(String))}: ${message}`);
  return new GustletError(`The conf does not fit the params of DAG "${dagId}". ${faults.join("; ")}.`);
}

/**
 * Checks conf and fills in defaults without the DAG's code, as far as JSON Schema can say it.
 * Refinements and transforms apply later, on the worker.
 */
export function resolveParams({ id, params }: DagSpec, conf: Record<string, unknown>): unknown {
  if (!params) return conf;
  const parsed = z.fromJSONSchema(params).safeParse(conf);
  if (!parsed.success) throw paramsError(id, parsed.error);
  return parsed.data;
}
