import pMap from "p-map";
import type { Cleaned, Cleanup, Spared } from "../model/cleanup.js";
import type { DagHead } from "../model/dag.js";
import { dateOf, isOver, type Pruned, type Run, type RunPointer } from "../model/run.js";
import { isSpared, mergedDates, oldPartsOf, reachOf } from "../rules/retention.js";
import { collect, first } from "../store/collect.js";
import { keys, ranges } from "../store/keys.js";
import { StaleWrite, type Stored } from "../store/records.js";
import { ownerOf } from "./dates.js";
import type { Agenda, Engine } from "./engine.js";
import { dueSoon } from "./timers.js";
import { PIECE } from "./timing.js";

const RUNS_PER_PAGE = 100;
/** Longer than any function lives. What was current or was uploaded within this may be in use unseen. */
export const SETTLED_AFTER_MS = 60 * 60_000;

/** What one page of a cleanup came to. Without `next`, it was the last of its phase. */
export interface Page {
  next?: Pick<Cleanup, "afterRun" | "afterKey" | "afterEntry">;
  spared?: Spared;
  /** One entry for each thing that it removed. */
  removed?: Cleaned[];
  agenda?: Agenda;
}

async function pageOfRuns(
  { store }: Engine,
  afterRun: RunPointer | undefined,
): Promise<Page & { runs: Stored<Run>[] }> {
  const options = { after: afterRun && keys.allRunsOrder(afterRun), pageSize: RUNS_PER_PAGE };
  const pointers = await collect(store.allRunsOrder.list(ranges.allRuns(), options), RUNS_PER_PAGE);
  const runs = (await Promise.all(pointers.map((pointer) => store.runs.get(pointer)))).flatMap((run) => run ?? []);
  const last = pointers[RUNS_PER_PAGE - 1];
  return { runs: runs.filter(({ state }) => state !== "deleting"), next: last && { afterRun: last } };
}

/** Those of the versions on which a run may start from now on, or may just be starting. */
async function currentBundles({ store }: Engine, { startedAt }: Cleanup): Promise<string[]> {
  const ofDag = async ({ dagId, version, bundleHash }: DagHead): Promise<string[]> => {
    const hashes = [bundleHash];
    for await (const each of store.versions.list(ranges.versions(dagId), { descending: true, pageSize: 2 })) {
      hashes.push(each.bundleHash);
      if (each.version <= version && each.createdAt < startedAt - SETTLED_AFTER_MS) break;
    }
    return hashes;
  };
  return (await pMap(store.dags.list(ranges.dags()), ofDag, { concurrency: PIECE })).flat();
}

/** Finds the unfinished runs and backfills, whose needs come first. */
export async function surveyPage(engine: Engine, cleanup: Cleanup, spared: Spared): Promise<Page> {
  const { runs, next } = await pageOfRuns(engine, cleanup.afterRun);
  const unfinished = runs.filter((run) => !isOver(run));
  const backfills = next ? [] : await collect(engine.store.backfills.list(ranges.backfills()));
  const spans = [
    ...unfinished.map((run) => ({ from: dateOf(run), to: dateOf(run) })),
    ...backfills.filter(({ state }) => state !== "completed" && state !== "cancelled"),
  ];
  const dates = mergedDates([
    ...spared.dates,
    ...spans.map(({ from, to }): [number, number] => [from - reachOf(cleanup), to]),
  ]);
  const queuedAt = Math.min(spared.queuedAt ?? cleanup.startedAt, ...unfinished.map((run) => run.queuedAt));
  const bundles = next || cleanup.before.bundles === undefined ? [] : await currentBundles(engine, cleanup);
  return { next, spared: { dates, queuedAt, bundles: [...new Set(bundles)] } };
}

/** The next run of its DAG may depend on its past, and may not exist yet. */
async function comesBeforeUnfinished(engine: Engine, { dagId, logicalDate: at }: Run): Promise<boolean> {
  if (at === undefined) return false;
  const options = { after: keys.logicalDate({ dagId, at }), pageSize: 1 };
  const claim = await first(engine.store.logicalDates.list(ranges.logicalDates(dagId), options));
  const next = claim && (await ownerOf(engine, claim));
  return !claim || (next !== undefined && next.state !== "deleting" && !isOver(next));
}

async function hasAlertUnderWay({ store }: Engine, run: Run): Promise<boolean> {
  for await (const { state } of store.alerts.list(ranges.alerts(run.uid))) {
    if (state !== "done" && state !== "watching") return true;
  }
  return false;
}

async function removablePartsOf(
  engine: Engine,
  run: Run,
  cleanup: Cleanup,
  spared: Spared,
): Promise<("runs" | Pruned)[]> {
  const old = isOver(run) && run.dueAt === undefined ? oldPartsOf(run, cleanup) : [];
  if (old.length === 0 || (await hasAlertUnderWay(engine, run))) return [];
  // No other run needs its logs.
  if (isSpared(run, spared) || (await comesBeforeUnfinished(engine, run))) return old.filter((part) => part === "logs");
  return old.includes("runs") ? ["runs"] : old;
}

/** Has old runs deleted or pruned. Each write fails if its run has been cleared since it was read. */
export async function runsPage(engine: Engine, cleanup: Cleanup, spared: Spared): Promise<Page> {
  const { runs, next } = await pageOfRuns(engine, cleanup.afterRun);
  const [removed, agenda, bundles] = [[] as Cleaned[], [] as Agenda, new Set(spared.bundles)];
  async function clean(run: Stored<Run>): Promise<void> {
    const parts = await removablePartsOf(engine, run, cleanup, spared);
    const pruned = parts.filter((part) => part !== "runs");
    const isDeleted = pruned.length < parts.length;
    const changes = isDeleted ? { state: "deleting" as const } : { pruning: { parts: pruned } };
    try {
      if (parts.length > 0 && !cleanup.dryRun)
        agenda.push(await engine.store.runs.update(run, { ...changes, ...dueSoon(engine) }));
      removed.push(...parts);
      if (isDeleted) return;
    } catch (error) {
      if (!(error instanceof StaleWrite)) throw error;
    }
    // Any run that is left can be cleared, and then runs its own code again.
    if (cleanup.before.bundles !== undefined) bundles.add((await engine.catalog.version(run)).bundleHash);
  }
  await pMap(runs, clean, { concurrency: PIECE });
  return { next, removed, agenda, spared: { ...spared, bundles: [...bundles] } };
}
