import { createRoute, type OpenAPIHono, z } from "@hono/zod-openapi";
import type { Engine } from "../engine/engine.js";
import { TASK_STATES } from "../model/task.js";
import { ranges } from "../store/keys.js";
import {
  isoOrNull,
  isoTime,
  json,
  mapIndexSchema,
  only,
  router,
  runParams,
  secondsBetween,
  several,
  taskParams,
  time,
} from "./http.js";
import { type RunView, requireInstance, requireRun, type ShownInstance, shown, unstarted } from "./lookup.js";
import { pageShape, takePage } from "./paging.js";
import { presentVersion, uuidOf, versionSchema } from "./versions.js";

const instanceSchema = z.object({
  id: z.uuid(),
  dag_id: z.string(),
  dag_display_name: z.string(),
  dag_run_id: z.string(),
  dag_version: versionSchema,
  task_id: z.string(),
  task_display_name: z.string(),
  map_index: z.int(),
  rendered_map_index: z.string().nullable(),
  state: z.enum(TASK_STATES).nullable(),
  try_number: z.int(),
  max_tries: z.int(),
  logical_date: time.nullable(),
  run_after: time,
  scheduled_when: time.nullable(),
  queued_when: time.nullable(),
  start_date: time.nullable(),
  end_date: time.nullable(),
  duration: z.number().nullable(),
  operator: z.string(),
  operator_name: z.string(),
  pool: z.string(),
  pool_slots: z.int(),
  queue: z.string(),
  executor_config: z.string(),
  rendered_fields: z.record(z.string(), z.unknown()),
  priority_weight: z.null(),
  executor: z.null(),
  hostname: z.null(),
  unixname: z.null(),
  pid: z.null(),
  note: z.null(),
  trigger: z.null(),
  triggerer_job: z.null(),
});

function presentInstance({ run, version }: RunView, instance: ShownInstance): z.infer<typeof instanceSchema> {
  const { taskId, mapIndex, tryNumber } = instance;
  const { operator, args } = version.graph.task(taskId);
  return {
    id: uuidOf(run.uid, taskId, mapIndex, Math.max(tryNumber, 1)),
    dag_id: run.dagId,
    dag_display_name: run.dagId,
    dag_run_id: run.runId,
    dag_version: presentVersion(version),
    task_id: taskId,
    task_display_name: taskId,
    map_index: mapIndex,
    rendered_map_index: instance.mapping ? String(mapIndex) : null,
    state: instance.state,
    try_number: tryNumber,
    max_tries: args.retries,
    logical_date: isoOrNull(run.logicalDate),
    run_after: isoTime(run.runAfter),
    scheduled_when: isoOrNull(instance.scheduledAt),
    queued_when: isoOrNull(instance.queuedAt),
    start_date: isoOrNull(instance.startedAt),
    end_date: isoOrNull(instance.endedAt),
    duration: secondsBetween(instance.startedAt, instance.endedAt),
    operator,
    operator_name: operator,
    pool: args.pool,
    pool_slots: args.poolSlots,
    queue: "default",
    executor_config: "{}",
    rendered_fields: {},
    priority_weight: null,
    executor: null,
    hostname: null,
    unixname: null,
    pid: null,
    note: null,
    trigger: null,
    triggerer_job: null,
  };
}

const inKeyOrder = (a: string, b: string): number => Buffer.compare(Buffer.from(a), Buffer.from(b));

/** By task id and map index: the stored instances, and between them the tasks that have none yet. */
async function* instancesOf(
  { store }: Engine,
  { run, version }: RunView,
  taskId?: string,
): AsyncGenerator<ShownInstance> {
  const ids = version.graph.tasks.map(({ id }) => id).filter((id) => id === (taskId ?? id));
  if (ids.length === 0) return;
  const stored = store.tasks.list(taskId === undefined ? ranges.tasks(run.uid) : ranges.instancesOf(run.uid, taskId));
  let next = await stored.next();
  for (const id of ids.sort(inKeyOrder)) {
    if (next.done || next.value.taskId !== id) yield unstarted(run, id);
    for (; !next.done && next.value.taskId === id; next = await stored.next()) {
      const instance = shown(next.value);
      if (instance) yield instance;
    }
  }
}

const listInstances = createRoute({
  method: "get",
  path: "/dags/{dag_id}/dagRuns/{dag_run_id}/taskInstances",
  request: {
    params: runParams,
    query: only({ ...pageShape, task_id: z.string().optional(), state: several(z.enum([...TASK_STATES, "none"])) }),
  },
  responses: {
    200: json(
      "A page of task instances",
      z.object({ task_instances: z.array(instanceSchema), total_entries: z.int() }),
    ),
  },
});

const getInstance = createRoute({
  method: "get",
  path: "/dags/{dag_id}/dagRuns/{dag_run_id}/taskInstances/{task_id}",
  request: { params: taskParams, query: only({}) },
  responses: { 200: json("The task instance", instanceSchema) },
});

const getMappedInstance = createRoute({
  ...getInstance,
  path: "/dags/{dag_id}/dagRuns/{dag_run_id}/taskInstances/{task_id}/:map_index{-?[0-9]+}",
  request: { params: taskParams.extend({ map_index: mapIndexSchema }), query: only({}) },
});

export function taskInstanceRoutes(engine: Engine): OpenAPIHono {
  return router()
    .openapi(listInstances, async (context) => {
      const { task_id, state: states, ...page } = context.req.valid("query");
      const view = await requireRun(engine, context.req.valid("param"));
      const matches = ({ state }: ShownInstance): boolean => states?.includes(state ?? "none") ?? true;
      const { items, total } = await takePage(instancesOf(engine, view, task_id), page, matches);
      return context.json(
        { task_instances: items.map((item) => presentInstance(view, item)), total_entries: total },
        200,
      );
    })
    .openapi(getInstance, async (context) => {
      const found = await requireInstance(engine, context.req.valid("param"));
      return context.json(presentInstance(found, found.instance), 200);
    })
    .openapi(getMappedInstance, async (context) => {
      const path = context.req.valid("param");
      const found = await requireInstance(engine, path, path.map_index);
      return context.json(presentInstance(found, found.instance), 200);
    });
}
