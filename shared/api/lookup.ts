import type { LoadedVersion } from "../engine/catalog.js";
import { requireShownDag } from "../engine/dags.js";
import type { Engine } from "../engine/engine.js";
import { stampOf, undecided } from "../engine/instances.js";
import { isListed } from "../engine/listing.js";
import { noSuchRun } from "../engine/revisions.js";
import type { Asset, AssetLink } from "../model/asset.js";
import type { DagHead } from "../model/dag.js";
import { GustletError } from "../model/errors.js";
import { UNMAPPED } from "../model/refs.js";
import { isShown, type ShownRun } from "../model/run.js";
import type { TaskInstance } from "../model/task.js";
import { suggest } from "../rules/options.js";
import { collect } from "../store/collect.js";
import { ranges } from "../store/keys.js";
import { atMost } from "./paging.js";
import type { Scope } from "./route.js";

export interface RunView {
  run: ShownRun;
  version: LoadedVersion;
}

type RunPath = { dag_id: string; dag_run_id: string };
export type InstancePath = RunPath & { task_id: string; map_index?: number };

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
  if (stored || version.graph.find(taskId)) return stored ?? undecided(stampOf(run), taskId);
  const known = version.graph.tasks.map(({ id }) => id);
  throw new GustletError(
    `DAG "${run.dagId}" has no task "${taskId}" in this run's version. ${suggest(taskId, known)}`,
    "not_found",
  );
}

export async function requireInstance(
  engine: Engine,
  { map_index: mapIndex = UNMAPPED, ...path }: InstancePath,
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

export async function* visibleDags(
  { store }: Engine,
  { permits }: Pick<Scope, "permits">,
  descending = false,
): AsyncGenerator<DagHead> {
  for await (const dag of atMost(store.dags.list(ranges.dags(), { descending }))) {
    if (!dag.deleted && permits(dag.dagId)) yield dag;
  }
}

/** Default: the latest. */
export async function requireVersion(engine: Engine, dagId: string, version?: number): Promise<LoadedVersion> {
  const latest = (await requireShownDag(engine, dagId)).version;
  if (version === undefined || (await engine.store.versions.get({ dagId, version }))) {
    return engine.catalog.version({ dagId, version: version ?? latest });
  }
  throw new GustletError(`DAG "${dagId}" has no version ${version}. Its latest is ${latest}.`, "not_found");
}

/** An asset's links to the DAGs that a file still defines. */
export async function liveLinksOf({ store }: Engine, assetId: number): Promise<AssetLink[]> {
  const links = await collect(store.assetLinks.list(ranges.assetLinks(assetId)));
  const dags = await Promise.all(links.map((link) => store.dags.get(link)));
  return links.filter((_, place) => dags[place]?.stale === false);
}
