import type { GustletClient } from "../../shared/client/index.js";
import { type Trigger, triggerRun } from "../../shared/engine/create-run.js";
import type { Engine } from "../../shared/engine/engine.js";
import { stampOf, undecided } from "../../shared/engine/instances.js";
import { storePayload } from "../../shared/engine/payloads.js";
import { blobKeys } from "../../shared/model/blob-keys.js";
import { GustletError } from "../../shared/model/errors.js";
import { UNMAPPED } from "../../shared/model/refs.js";
import type { Run } from "../../shared/model/run.js";
import type { Source } from "../../shared/model/spec.js";
import { RESULT_KEY, type TaskInstance } from "../../shared/model/task.js";
import { encodeValue, valueAt } from "../../shared/model/values.js";
import { requireDate } from "../../shared/rules/dates.js";
import { parseJsonText } from "../../shared/rules/given-text.js";
import type { Graph } from "../../shared/rules/graph.js";
import { elementsOf, instanceCount, mappingOf } from "../../shared/rules/mapping.js";
import { namedTask } from "../../shared/rules/named-task.js";
import { resolveParams } from "../../shared/rules/params.js";
import { isMapped, type TaskNode } from "../../shared/rules/task-node.js";
import { parseConf } from "../arguments.js";
import { connect } from "../remote/connect.js";
import { findRun, INSTANCES, idsOf, looksLikeDate, type Run as ShownRun } from "../remote/find-run.js";
import { terminal } from "../terminal.js";
import type { TrialOptions } from "./trial.js";

// The run around a task that is tested alone: its dates, its conf and what came before the task.

export interface TaskOptions extends TrialOptions {
  taskId: string;
  dateOrRunId?: string;
  mapIndex?: number;
  taskParams?: string;
  xcom?: string[];
}

type Given = { taskId: string; mapIndex: number; key: string; value: unknown };

function parseXcom(graph: Graph, text: string): Given[] {
  const [, taskId, json = ""] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (!taskId) throw new GustletError(`--xcom names no task. Write it like --xcom 'extract={"rows": 3}'.`);
  const [task, value] = [namedTask(graph, taskId), parseJsonText(`--xcom for "${taskId}"`, json)];
  if (!isMapped(task)) return [{ taskId, mapIndex: UNMAPPED, key: RESULT_KEY, value }];
  if (Array.isArray(value)) return value.map((each, mapIndex) => ({ taskId, mapIndex, key: RESULT_KEY, value: each }));
  throw new GustletError(`Task "${taskId}" is mapped, so --xcom needs a list with the result of each instance.`);
}

function ancestorsOf(task: TaskNode): Set<TaskNode> {
  const found = new Set(task.parents);
  for (const { parents } of found) for (const parent of parents) found.add(parent);
  return found;
}

async function* xcomsBefore(client: GustletClient, run: ShownRun, task: TaskNode): AsyncGenerator<Given> {
  const wanted = new Set([...ancestorsOf(task)].map(({ id }) => id));
  const entries = `${INSTANCES}/{task_id}/xcomEntries` as const;
  for await (const { task_id, map_index, key } of client.list(entries, { ...idsOf(run), task_id: "~" })) {
    if (!wanted.has(task_id)) continue;
    const { value } = await client.get(`${entries}/{xcom_key}`, { ...idsOf(run), task_id, map_index, xcom_key: key });
    yield { taskId: task_id, mapIndex: map_index, key, value };
  }
}

function triggerLike(run: ShownRun): Partial<Trigger> {
  const [logicalDate, start, end] = [run.logical_date, run.data_interval_start, run.data_interval_end].map((date) =>
    date ? Date.parse(date) : undefined,
  );
  const dataInterval = start === undefined || end === undefined ? undefined : { start, end };
  return { runId: run.dag_run_id, runAfter: Date.parse(run.run_after), logicalDate, dataInterval, conf: run.conf };
}

async function storeXcom(engine: Engine, run: Run, { taskId, mapIndex, key, value: given }: Given): Promise<void> {
  const { tasks } = engine.store;
  const fresh: TaskInstance = { ...undecided(stampOf(run), taskId, mapIndex), state: "success", tryNumber: 1 };
  const known = await tasks.get(fresh);
  const value = await storePayload(engine.blobs, blobKeys.xcom(fresh, engine.newToken()), encodeValue(given, "value"));
  const added = key === RESULT_KEY ? { result: value } : { xcoms: [...(known?.xcoms ?? []), { key, value, at: 0 }] };
  await tasks.replace(known, { ...(known ?? fresh), ...added });
}

function mappingFor(
  graph: Graph,
  task: TaskNode,
  mapIndex: number,
  params: unknown,
  results: Given[],
): TaskInstance["mapping"] {
  function lengthOf(source: Source): number {
    if (source.from === "code") return source.length ?? 0;
    if (source.from !== "task") return elementsOf(valueAt(params, source.path))?.length ?? 0;
    const own = results.filter(({ taskId }) => taskId === source.taskId);
    if (isMapped(graph.task(source.taskId))) return new Set(own.map((each) => each.mapIndex)).size;
    return elementsOf(valueAt(own.at(-1)?.value, source.path))?.length ?? 0;
  }
  if (!isMapped(task)) {
    if (mapIndex < 0) return undefined;
    throw new GustletError(`Task "${task.id}" is not mapped. Leave out --map-index.`);
  }
  const axes = task.expand.map(({ source }) => ({ length: lengthOf(source) }));
  const length = instanceCount(axes);
  if (mapIndex >= 0 && mapIndex < length) return mappingOf(axes, mapIndex);
  const wayOut =
    length > 0 ? `Give a --map-index from 0 to ${length - 1}` : "Give what it maps over with --xcom, or name a run";
  throw new GustletError(`Task "${task.id}" is mapped, and has ${length} instances here. ${wayOut}.`);
}

/** Creates the run, with the XComs that were given or that a real run has, and resolves to the instance to call. */
export async function setScene(engine: Engine, graph: Graph, options: TaskOptions): Promise<TaskInstance> {
  const { dagId, dateOrRunId, mapIndex = UNMAPPED } = options;
  const task = namedTask(graph, options.taskId);
  const given: Given[] = [];
  let like: Partial<Trigger> = { logicalDate: engine.clock.now() };
  if (dateOrRunId !== undefined && looksLikeDate(dateOrRunId)) {
    like = { logicalDate: requireDate("The date", dateOrRunId, graph.spec.timezone) };
  } else if (dateOrRunId !== undefined) {
    const client = await connect(options.home);
    const real = await findRun(client, dagId, dateOrRunId);
    like = triggerLike(real);
    for await (const xcom of xcomsBefore(client, real, task)) given.push(xcom);
  }
  given.push(...(options.xcom ?? []).flatMap((text) => parseXcom(graph, text)));
  const conf = { ...like.conf, ...parseConf("--conf", options.conf ?? options.taskParams ?? "{}") };
  const run = await triggerRun(engine, { ...like, dagId, triggeredBy: "test", conf });
  for (const xcom of given) await storeXcom(engine, run, xcom);

  const results = given.filter(({ key }) => key === RESULT_KEY);
  for (const { source } of task.input) {
    if (source.from !== "task" || results.some(({ taskId }) => taskId === source.taskId)) continue;
    terminal.warn(`Task "${source.taskId}" has no result here. To give one: --xcom '${source.taskId}=JSON'`);
  }
  const mapping = mappingFor(graph, task, mapIndex, resolveParams(graph.spec, conf), results);
  return {
    ...undecided(stampOf(run), task.id, mapIndex),
    state: "running",
    tryNumber: 1,
    startedAt: engine.clock.now(),
    mapping,
  };
}
