import { createRoute, type OpenAPIHono, z } from "@hono/zod-openapi";
import { type Trigger, triggerRun } from "../engine/create-run.js";
import { requireDag, timezoneOf } from "../engine/dags.js";
import { deleteRun } from "../engine/delete-run.js";
import { drive } from "../engine/drive.js";
import type { Engine } from "../engine/engine.js";
import { markRun } from "../engine/steer.js";
import { GustletError } from "../model/errors.js";
import { idSchema, runIdSchema } from "../model/names.js";
import type { RunRef } from "../model/refs.js";
import { requireDate } from "../rules/dates.js";
import { ranges } from "../store/keys.js";
import { retryStale } from "../store/records.js";
import { dagParams, json, only, REQUEST_STEP_BUDGET, RUN_PATH, router, runParams, several } from "./http.js";
import { findRun, requireRun } from "./lookup.js";
import { orderBy, pageShape, takePage } from "./paging.js";
import { presentRun, runSchema } from "./present-run.js";

const ALL_DAGS = "~";

const triggerSchema = only({
  dag_run_id: runIdSchema.nullish(),
  logical_date: z.string().nullish(),
  data_interval_start: z.string().nullish(),
  data_interval_end: z.string().nullish(),
  run_after: z.string().nullish(),
  conf: z.record(z.string(), z.unknown()).nullish(),
  note: z.string().max(1000).nullish(),
  partition_key: z.null({ error: "Gustlet does not support partitions." }).optional(),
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

const trigger = createRoute({
  method: "post",
  path: "/dags/{dag_id}/dagRuns",
  request: { params: dagParams, query: only({}), body: json("The run to create", triggerSchema) },
  responses: { 200: json("The new run", runSchema) },
});

const listRuns = createRoute({
  method: "get",
  path: "/dags/{dag_id}/dagRuns",
  request: {
    params: z.object({ dag_id: z.literal(ALL_DAGS).or(idSchema) }),
    query: only({ ...pageShape, order_by: orderBy("run_after", "id") }),
  },
  responses: { 200: json("A page of runs", z.object({ dag_runs: z.array(runSchema), total_entries: z.int() })) },
});

const getRun = createRoute({
  method: "get",
  path: RUN_PATH,
  request: { params: runParams, query: only({}) },
  responses: { 200: json("The run", runSchema) },
});

const patchRun = createRoute({
  ...getRun,
  method: "patch",
  request: {
    params: runParams,
    query: only({ update_mask: several(z.enum(["state", "note"])) }),
    body: json(
      "What to change",
      only({ state: z.enum(["queued", "success", "failed"]).nullish(), note: z.string().max(1000).nullish() }),
    ),
  },
});

const removeRun = createRoute({ ...getRun, method: "delete", responses: { 204: { description: "It is gone" } } });

function setNote({ store }: Engine, ref: RunRef, note: string | undefined): Promise<void> {
  return retryStale(async () => {
    const run = await store.runs.get(ref);
    if (run) await store.runs.update(run, { note });
  });
}

export function runRoutes(engine: Engine): OpenAPIHono {
  return router()
    .openapi(trigger, async (context) => {
      const { dag_id } = context.req.valid("param");
      const run = await triggerRun(engine, await readTrigger(engine, dag_id, context.req.valid("json")));
      await drive(engine, [run], REQUEST_STEP_BUDGET);
      const created = { run: { ...run, state: "queued" as const }, version: await engine.catalog.version(run) };
      return context.json(await presentRun(engine, created), 200);
    })
    .openapi(listRuns, async (context) => {
      const { dag_id } = context.req.valid("param");
      const { order_by: descending, ...page } = context.req.valid("query");
      const range = dag_id === ALL_DAGS ? ranges.allRuns() : ranges.runsOf((await requireDag(engine, dag_id)).dagId);
      const { items, total } = await takePage(engine.store.runOrder.list(range, { descending }), page);
      const views = await Promise.all(items.map(({ dagId, runId }) => findRun(engine, dagId, runId)));
      const runs = await Promise.all(views.flatMap((view) => (view ? presentRun(engine, view) : [])));
      return context.json({ dag_runs: runs, total_entries: total }, 200);
    })
    .openapi(getRun, async (context) => {
      return context.json(await presentRun(engine, await requireRun(engine, context.req.valid("param"))), 200);
    })
    .openapi(patchRun, async (context) => {
      const path = context.req.valid("param");
      const { state, note } = context.req.valid("json");
      const { update_mask: mask = ["state", "note"] } = context.req.valid("query");
      const { run } = await requireRun(engine, path);
      if (note !== undefined && mask.includes("note")) await setNote(engine, run, note ?? undefined);
      const agenda = state && mask.includes("state") ? await markRun(engine, run, state) : [];
      const marked = await presentRun(engine, await requireRun(engine, path));
      await drive(engine, agenda, REQUEST_STEP_BUDGET);
      return context.json(marked, 200);
    })
    .openapi(removeRun, async (context) => {
      const { run } = await requireRun(engine, context.req.valid("param"));
      await drive(engine, [await deleteRun(engine, run)], REQUEST_STEP_BUDGET);
      return context.body(null, 204);
    });
}
