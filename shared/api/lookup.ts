import type { LoadedVersion } from "../engine/catalog.js";
import type { Engine } from "../engine/engine.js";
import { stampOf, undecided } from "../engine/instances.js";
import { isListed } from "../engine/listing.js";
import { noSuchRun } from "../engine/revisions.js";
import type { Asset } from "../model/asset.js";
import { GustletError } from "../model/errors.js";
import { UNMAPPED } from "../model/refs.js";
import { isShown, type ShownRun } from "../model/run.js";
import type { TaskInstance } from "../model/task.js";

export interface RunView {
  run: ShownRun;
  version: LoadedVersion;
}

type RunPath = { dag_id: string; dag_run_id: string };

export async function findRun({ store, catalog }: Engine, dagId: string, runId: string): Promise<RunView | undefined> {
  const run = await store.runs.get({ dagId, runId });
  return isShown(run) ? { run, version: await catalog.version(run) } : undefined;
}

export async function requireRun(engine: Engine, { dag_id: dagId, dag_run_id: runId }: RunPath): Promise<RunView> {
  const view = await findRun(engine, dagId, runId);
  if (view) return view;
  throw noSuchRun({ dagId, runId });
}

/** The task's instance or header. One that is stored is found even if the run has moved to a version without it. */
export async function requireTask(engine: Engine, { run, version }: RunView, taskId: string): Promise<TaskInstance> {
  const stored = await engine.store.tasks.get({ runUid: run.uid, taskId, mapIndex: UNMAPPED });
  return stored ?? undecided(stampOf(run), version.graph.task(taskId).id);
}

export async function requireInstance(
  engine: Engine,
  path: RunPath & { task_id: string },
  mapIndex = UNMAPPED,
): Promise<RunView & { instance: TaskInstance }> {
  const view = await requireRun(engine, path);
  const header = await requireTask(engine, view, path.task_id);
  const instance = mapIndex === UNMAPPED ? header : await engine.store.tasks.get({ ...header, mapIndex });
  if (instance && isListed(instance)) return { ...view, instance };
  const problem = instance ? "is mapped. Give a map index" : `has no instance with map index ${mapIndex}`;
  throw new GustletError(`Task "${header.taskId}" of run "${view.run.runId}" ${problem}.`, "not_found");
}

/** The latest try is the instance itself, until the instance is cleared. */
export async function requireTry({ store }: Engine, latest: TaskInstance, tryNumber: number): Promise<TaskInstance> {
  const found = (await store.pastTries.get({ ...latest, tryNumber })) ?? latest;
  if (found.tryNumber === tryNumber) return found;
  throw new GustletError(
    `Task "${latest.taskId}" has no try ${tryNumber}. It has had ${latest.tryNumber}.`,
    "not_found",
  );
}

export async function requireAsset({ store }: Engine, assetId: number): Promise<Asset> {
  const asset = await store.assets.get({ assetId });
  if (asset) return asset;
  throw new GustletError(`Asset ${assetId} was not found. List the assets to see their ids.`, "not_found");
}
