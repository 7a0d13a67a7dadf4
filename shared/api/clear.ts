import { createRoute, type OpenAPIHono, z } from "@hono/zod-openapi";
import { requireDag, timezoneOf } from "../engine/dags.js";
import { drive } from "../engine/drive.js";
import type { Engine } from "../engine/engine.js";
import { allRuns, runsByDate } from "../engine/history.js";
import { type Steering, steer } from "../engine/steer.js";
import { GustletError } from "../model/errors.js";
import { runIdSchema } from "../model/names.js";
import { UNMAPPED } from "../model/refs.js";
import type { Selected } from "../model/revision.js";
import type { ShownRun } from "../model/run.js";
import { requireDate } from "../rules/dates.js";
import { clearEdits, FAILURES } from "../rules/edits.js";
import { suggest } from "../rules/options.js";
import { dagParams, flag, json, only, REQUEST_STEP_BUDGET, RUN_PATH, router, runParams } from "./http.js";
import { requireRun } from "./lookup.js";
import { instancesSchema } from "./present-instance.js";
import { presentRun, runSchema } from "./present-run.js";
import { limitRuns, runsAround, steerAndList } from "./steering.js";

const clearTasksSchema = only({
  dry_run: flag(true),
  dag_run_id: runIdSchema.nullish(),
  start_date: z.string().nullish(),
  end_date: z.string().nullish(),
  task_ids: z
    .array(z.union([z.string(), z.tuple([z.string(), z.int().min(UNMAPPED)])]))
    .min(1, "Name at least one task, or leave it out for all.")
    .nullish(),
  only_failed: flag(true),
  only_running: flag(false),
  include_upstream: flag(false),
  include_downstream: flag(false),
  include_past: flag(false),
  include_future: flag(false),
  reset_dag_runs: flag(true),
  run_on_latest_version: flag(false),
  prevent_running_task: flag(false),
})
  .refine((body) => !(body.only_failed && body.only_running), "With only_running, set only_failed to false.")
  .refine((body) => !(body.dag_run_id && (body.start_date || body.end_date)), "Give dag_run_id or dates, not both.");

type ClearTasks = z.output<typeof clearTasksSchema>;

async function runsToClear(engine: Engine, dagId: string, body: ClearTasks): Promise<ShownRun[]> {
  const timezone = await timezoneOf(engine, dagId);
  if (body.dag_run_id) {
    return runsAround(engine, (await requireRun(engine, { dag_id: dagId, dag_run_id: body.dag_run_id })).run, body);
  }
  const from = body.start_date && !body.include_past ? requireDate("start_date", body.start_date, timezone) : undefined;
  const to = body.end_date && !body.include_future ? requireDate("end_date", body.end_date, timezone) : undefined;
  if (from !== undefined && to !== undefined && from > to)
    throw new GustletError("start_date is after end_date. Swap them.");
  return limitRuns((from ?? to) === undefined ? allRuns(engine, dagId) : runsByDate(engine, dagId, { from, to }));
}

/** Airflow clears nothing for a misspelt id, and says nothing either. */
async function checkKnown(engine: Engine, dagId: string, runs: ShownRun[], selection: Selected[]): Promise<void> {
  const versions = [await requireDag(engine, dagId), ...runs];
  const graphs = new Set(await Promise.all(versions.map((each) => engine.catalog.graph(each))));
  const known = [...new Set([...graphs].flatMap(({ tasks }) => tasks.map(({ id }) => id)))];
  const unknown = selection.find(({ taskId }) => !known.includes(taskId))?.taskId;
  if (unknown === undefined) return;
  throw new GustletError(`DAG "${dagId}" has no task "${unknown}". ${suggest(unknown, known)}`, "not_found");
}

function toSelected(given: string | [string, number]): Selected {
  if (typeof given === "string") return { taskId: given };
  return { taskId: given[0], mapIndexes: given[1] === UNMAPPED ? undefined : [given[1]] };
}

const clearTasks = createRoute({
  method: "post",
  path: "/dags/{dag_id}/clearTaskInstances",
  request: { params: dagParams, query: only({}), body: json("What to clear", clearTasksSchema) },
  responses: { 200: json("The task instances that were cleared, or would be", instancesSchema) },
});

const clearRun = createRoute({
  method: "post",
  path: `${RUN_PATH}/clear`,
  request: {
    params: runParams,
    query: only({}),
    body: json(
      "How to clear it",
      only({ dry_run: flag(true), only_failed: flag(false), run_on_latest_version: flag(false) }),
    ),
  },
  responses: { 200: json("The run, or in a dry run what would be cleared", z.union([runSchema, instancesSchema])) },
});

export function clearRoutes(engine: Engine): OpenAPIHono {
  return router()
    .openapi(clearTasks, async (context) => {
      const { dag_id } = context.req.valid("param");
      const body = context.req.valid("json");
      const runs = await runsToClear(engine, dag_id, body);
      const selection = body.task_ids?.map(toSelected);
      await checkKnown(engine, dag_id, runs, selection ?? []);
      const reach = { upstream: body.include_upstream, downstream: body.include_downstream };
      const states = body.only_failed ? FAILURES : body.only_running ? ["running" as const] : undefined;
      const steering: Steering = {
        to: "none",
        editsFor: (graph) => clearEdits(graph, selection, reach, states),
        dryRun: body.dry_run,
        onLatestVersion: body.run_on_latest_version,
        keepRunState: !body.reset_dag_runs,
        spareRunning: body.prevent_running_task,
      };
      return context.json(await steerAndList(engine, runs, steering), 200);
    })
    .openapi(clearRun, async (context) => {
      const path = context.req.valid("param");
      const { dry_run: dryRun, only_failed, run_on_latest_version: onLatestVersion } = context.req.valid("json");
      const { run } = await requireRun(engine, path);
      const steering: Steering = {
        to: "none",
        editsFor: () => [{ from: only_failed ? FAILURES : undefined, to: "none" }],
        ...{ dryRun, onLatestVersion },
      };
      if (dryRun) return context.json(await steerAndList(engine, [run], steering), 200);
      const { agenda } = await steer(engine, [run], steering);
      const cleared = await presentRun(engine, await requireRun(engine, path));
      await drive(engine, agenda, REQUEST_STEP_BUDGET);
      return context.json(cleared, 200);
    });
}
