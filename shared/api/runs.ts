import { createRoute, type OpenAPIHono, z } from "@hono/zod-openapi";
import { type Trigger, triggerRun } from "../engine/create-run.js";
import { drive } from "../engine/drive.js";
import type { Engine } from "../engine/engine.js";
import { requireDag } from "../engine/pause.js";
import { loadPayload } from "../engine/payloads.js";
import { GustletError } from "../model/errors.js";
import { idSchema, runIdSchema } from "../model/names.js";
import { RUN_STATES, RUN_TYPES } from "../model/run.js";
import { requireDate } from "../rules/dates.js";
import { ranges } from "../store/keys.js";
import {
  dagParams,
  isoOrNull,
  isoTime,
  json,
  only,
  REQUEST_STEP_BUDGET,
  router,
  runParams,
  secondsBetween,
  time,
} from "./http.js";
import { findRun, type RunView, requireRun } from "./lookup.js";
import { orderBy, pageShape, takePage } from "./paging.js";
import { presentVersion, versionSchema } from "./versions.js";

const ALL_DAGS = "~";

const runSchema = z.object({
  dag_id: z.string(),
  dag_display_name: z.string(),
  dag_run_id: z.string(),
  state: z.enum(RUN_STATES),
  run_type: z.enum(RUN_TYPES),
  triggered_by: z.string(),
  triggering_user_name: z.null(),
  logical_date: time.nullable(),
  data_interval_start: time.nullable(),
  data_interval_end: time.nullable(),
  run_after: time,
  queued_at: time,
  start_date: time.nullable(),
  end_date: time.nullable(),
  duration: z.number().nullable(),
  last_scheduling_decision: z.null(),
  conf: z.record(z.string(), z.unknown()),
  note: z.string().nullable(),
  partition_key: z.null(),
  bundle_version: z.string(),
  dag_versions: z.array(versionSchema),
});

async function presentRun({ blobs }: Engine, { run, version }: RunView): Promise<z.infer<typeof runSchema>> {
  return {
    dag_id: run.dagId,
    dag_display_name: run.dagId,
    dag_run_id: run.runId,
    state: run.state,
    run_type: run.type,
    triggered_by: run.triggeredBy,
    triggering_user_name: null,
    logical_date: isoOrNull(run.logicalDate),
    data_interval_start: isoOrNull(run.dataInterval?.start),
    data_interval_end: isoOrNull(run.dataInterval?.end),
    run_after: isoTime(run.runAfter),
    queued_at: isoTime(run.queuedAt),
    start_date: isoOrNull(run.startedAt),
    end_date: isoOrNull(run.endedAt),
    duration: secondsBetween(run.startedAt, run.endedAt),
    last_scheduling_decision: null,
    conf: JSON.parse(String(await loadPayload(blobs, run.conf))),
    note: run.note ?? null,
    partition_key: null,
    bundle_version: version.bundleHash,
    dag_versions: [presentVersion(version)],
  };
}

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
  const { timezone } = (await engine.catalog.graph(await requireDag(engine, dagId))).spec;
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
  path: "/dags/{dag_id}/dagRuns/{dag_run_id}",
  request: { params: runParams, query: only({}) },
  responses: { 200: json("The run", runSchema) },
});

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
    });
}
