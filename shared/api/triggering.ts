import type { z } from "zod";
import { type Trigger, triggerRun } from "../engine/create-run.js";
import { timezoneOf } from "../engine/dags.js";
import { drive } from "../engine/drive.js";
import type { Engine } from "../engine/engine.js";
import type { Caller } from "../model/access.js";
import { GustletError } from "../model/errors.js";
import { runIdSchema } from "../model/names.js";
import { requireDate } from "../rules/dates.js";
import { presentRun, type runSchema } from "./present-run.js";
import { REQUEST_STEP_BUDGET } from "./route.js";
import { dateText, jsonObject, lacking, noteSchema, only } from "./schemas.js";

export const triggerSchema = only({
  dag_run_id: runIdSchema.nullish(),
  logical_date: dateText.nullish(),
  data_interval_start: dateText.nullish(),
  data_interval_end: dateText.nullish(),
  run_after: dateText.nullish(),
  conf: jsonObject.nullish(),
  note: noteSchema,
  partition_key: lacking("partitions"),
});

async function readTrigger(engine: Engine, dagId: string, body: z.infer<typeof triggerSchema>): Promise<Trigger> {
  const timezone = await timezoneOf(engine, dagId);
  const [logicalDate, runAfter, start, end] = (
    ["logical_date", "run_after", "data_interval_start", "data_interval_end"] as const
  ).map((field) => (typeof body[field] === "string" ? requireDate(field, body[field], timezone) : undefined));
  const dataInterval = start !== undefined && end !== undefined && start <= end ? { start, end } : undefined;
  if (!dataInterval && (start ?? end) !== undefined) {
    throw new GustletError("Give both data_interval_start and data_interval_end, in that order, or neither.");
  }
  const [runId, conf, note] = [body.dag_run_id ?? undefined, body.conf ?? undefined, body.note ?? undefined];
  return { dagId, triggeredBy: "rest_api", runId, logicalDate, runAfter, dataInterval, conf, note };
}

export async function triggerAndPresent(
  engine: Engine,
  dagId: string,
  body: z.infer<typeof triggerSchema>,
  caller: Caller,
): Promise<z.infer<typeof runSchema>> {
  const run = await triggerRun(engine, { ...(await readTrigger(engine, dagId, body)), triggeringUser: caller.name });
  await drive(engine, [run], REQUEST_STEP_BUDGET);
  return presentRun(engine, { run: { ...run, state: "queued" }, version: await engine.catalog.version(run) });
}
