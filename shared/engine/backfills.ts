import type { Backfill, BackfillPlan } from "../model/backfill.js";
import { GustletError } from "../model/errors.js";
import { runGate } from "../model/gate-kinds.js";
import { checkBackfill, nextIntervals, reprocesses } from "../rules/backfill.js";
import { resolveParams } from "../rules/params.js";
import { isPeriodic } from "../rules/timetable.js";
import { first } from "../store/collect.js";
import { ranges } from "../store/keys.js";
import { retryStale, type Stored } from "../store/records.js";
import { requireDag, requireLiveDag } from "./dags.js";
import type { Engine } from "./engine.js";
import { runAt } from "./history.js";
import { storeRunData } from "./payloads.js";
import { dueSoon } from "./timers.js";

/** Bounds the reply to a dry run, and the reads for it. A backfill itself may be of any length. */
const MAX_PREVIEWED_RUNS = 20_000;

export type BackfillRequest = Omit<BackfillPlan, "schedule" | "createdAt"> &
  Pick<Backfill, "maxActiveRuns" | "onLatestVersion"> & { conf?: Record<string, unknown> };

async function planOf(
  engine: Engine,
  { dagId, from, to, reverse, reprocess, conf }: BackfillRequest,
): Promise<BackfillPlan> {
  const dag = await requireLiveDag(engine, dagId);
  const { schedule } = dag;
  if (!schedule || !isPeriodic(schedule)) {
    throw new GustletError(
      `DAG "${dagId}" has no schedule that repeats, so it has no dates to fill. Trigger it instead.`,
    );
  }
  const plan = { dagId, schedule, from, to, reverse, reprocess, createdAt: engine.clock.now() };
  const graph = await engine.catalog.graph(dag);
  checkBackfill(plan, graph);
  resolveParams(graph.spec, conf ?? {});
  return plan;
}

/** The logical dates that a backfill would run, in its order. */
export async function previewBackfill(engine: Engine, request: BackfillRequest): Promise<number[]> {
  const dates = nextIntervals(await planOf(engine, request), MAX_PREVIEWED_RUNS + 1).map(({ start }) => start);
  if (dates.length > MAX_PREVIEWED_RUNS) {
    throw new GustletError(
      `A dry run shows up to ${MAX_PREVIEWED_RUNS} dates. Ask for a part of the range.`,
      "too_large",
    );
  }
  const runs = await Promise.all(dates.map((at) => runAt(engine, request.dagId, at)));
  return dates.filter((_, place) => !runs[place] || reprocesses(request.reprocess, runs[place]));
}

/** Makes a new backfill its DAG's only one. If another is still active, deletes this one. */
export function establishBackfill(engine: Engine, backfillId: number): Promise<Stored<Backfill> | undefined> {
  const { backfills, dags, gates } = engine.store;
  return retryStale(async () => {
    const backfill = await backfills.get({ backfillId });
    if (backfill?.state !== "creating") return backfill;
    const dag = await requireDag(engine, backfill.dagId);
    if (dag.backfillId !== backfillId) {
      const other = dag.backfillId === undefined ? undefined : await backfills.get({ backfillId: dag.backfillId });
      if (other && other.completedAt === undefined) return backfills.delete(backfill).then(() => undefined);
      await dags.update(dag, { backfillId });
    }
    await gates.setTerms(runGate(dag.dagId, backfillId), { size: backfill.maxActiveRuns });
    return backfills.update(backfill, { state: "active" });
  });
}

/** Stores a backfill and creates none of its runs. The caller drives the backfill that this returns. */
export async function createBackfill(engine: Engine, request: BackfillRequest): Promise<Stored<Backfill>> {
  const { backfills } = engine.store;
  const { dagId, maxActiveRuns, onLatestVersion } = request;
  const plan = await planOf(engine, request);
  if (nextIntervals(plan, 1).length === 0) {
    throw new GustletError(`The schedule of DAG "${dagId}" has no run between these dates. Widen the range.`);
  }
  const conf = request.conf && (await storeRunData(engine, request.conf));
  const { backfillId } = await retryStale(async () => {
    const latest = await first(backfills.list(ranges.backfills(), { descending: true, pageSize: 1 }));
    return backfills.replace(undefined, {
      kind: "backfill",
      backfillId: (latest?.backfillId ?? 0) + 1,
      ...{ ...plan, maxActiveRuns, onLatestVersion, conf, state: "creating", updatedAt: plan.createdAt },
      ...dueSoon(engine),
    });
  });
  const backfill = await establishBackfill(engine, backfillId);
  if (backfill?.dagId === dagId) return backfill;
  throw new GustletError(`DAG "${dagId}" has a backfill that is not over. Wait for it, or cancel it.`, "conflict");
}

export async function requireBackfill({ store }: Engine, backfillId: number): Promise<Stored<Backfill>> {
  const backfill = await store.backfills.get({ backfillId });
  if (backfill && backfill.state !== "creating") return backfill;
  throw new GustletError(
    `Backfill ${backfillId} was not found. List the DAG's backfills to see their ids.`,
    "not_found",
  );
}

/** Runs that have started go on in any case. The caller drives the backfill that this returns. */
export function steerBackfill(
  engine: Engine,
  backfillId: number,
  state: "active" | "paused" | "cancelled",
): Promise<Stored<Backfill>> {
  return retryStale(async () => {
    const backfill = await requireBackfill(engine, backfillId);
    if (backfill.completedAt !== undefined) {
      throw new GustletError(`Backfill ${backfillId} is over. Create another for the dates that are left.`, "conflict");
    }
    const now = engine.clock.now();
    const changes = { state, updatedAt: now, completedAt: state === "cancelled" ? now : undefined };
    return engine.store.backfills.update(backfill, { ...changes, ...dueSoon(engine) });
  });
}
