import type { LoadedVersion } from "../engine/catalog.js";
import type { Engine } from "../engine/engine.js";
import { stampOf } from "../engine/instances.js";
import { GustletError } from "../model/errors.js";
import { UNMAPPED } from "../model/refs.js";
import type { Run, RunState } from "../model/run.js";
import type { TaskInstance, TaskState } from "../model/task.js";

export interface RunView {
  run: Run & { state: RunState };
  version: LoadedVersion;
}

/** As Airflow shows it: a task whose turn has not come has an instance with no state. */
export type ShownInstance = Omit<TaskInstance, "state"> & { state: TaskState | null };

type RunPath = { dag_id: string; dag_run_id: string };

export async function findRun({ store, catalog }: Engine, dagId: string, runId: string): Promise<RunView | undefined> {
  const run = await store.runs.get({ dagId, runId });
  if (!run || run.state === "creating") return undefined;
  return { run: { ...run, state: run.state }, version: await catalog.version(run) };
}

export async function requireRun(engine: Engine, { dag_id, dag_run_id }: RunPath): Promise<RunView> {
  const view = await findRun(engine, dag_id, dag_run_id);
  if (view) return view;
  throw new GustletError(`DAG "${dag_id}" has no run "${dag_run_id}". List its runs to see their ids.`, "not_found");
}

export function unstarted(run: Run, taskId: string): ShownInstance {
  return { kind: "task", ...stampOf(run), taskId, mapIndex: UNMAPPED, state: null, tryNumber: 0, serial: 0 };
}

/** The header of a mapped task stands in for its instances until there are some. */
export function shown(instance: TaskInstance): ShownInstance | undefined {
  const { state, cursor } = instance;
  if (state === "expanded" || (state === "expanding" && cursor)) return undefined;
  return { ...instance, state: state === "expanding" ? null : state };
}

export async function requireInstance(
  engine: Engine,
  path: RunPath & { task_id: string },
  mapIndex = UNMAPPED,
): Promise<RunView & { instance: ShownInstance }> {
  const view = await requireRun(engine, path);
  const { id: taskId } = view.version.graph.task(path.task_id);
  const stored = await engine.store.tasks.get({ runUid: view.run.uid, taskId, mapIndex });
  const instance = stored ? shown(stored) : mapIndex === UNMAPPED && unstarted(view.run, taskId);
  if (instance) return { ...view, instance };
  const problem = stored ? "is mapped. Give a map index" : `has no instance with map index ${mapIndex}`;
  throw new GustletError(`Task "${taskId}" of run "${view.run.runId}" ${problem}.`, "not_found");
}
