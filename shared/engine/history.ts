import { isShown, type Run, type ShownRun } from "../model/run.js";
import { collect } from "../store/collect.js";
import { keys, ranges } from "../store/keys.js";
import type { Stored } from "../store/records.js";
import { ownerOf } from "./dates.js";
import type { Engine } from "./engine.js";

const PAGE_SIZE = 10;

export async function runAt(engine: Engine, dagId: string, at: number): Promise<Stored<Run> | undefined> {
  const claim = await engine.store.logicalDates.get({ dagId, at });
  return claim && ownerOf(engine, claim);
}

/** A DAG's runs with a logical date within these bounds, the newest first. */
export async function* runsByDate(
  engine: Engine,
  dagId: string,
  { from = Number.NEGATIVE_INFINITY, to }: { from?: number; to?: number },
): AsyncGenerator<Stored<ShownRun>> {
  const after = to === undefined ? undefined : keys.logicalDate({ dagId, at: to + 1 });
  const claims = engine.store.logicalDates.list(ranges.logicalDates(dagId), {
    descending: true,
    after,
    pageSize: PAGE_SIZE,
  });
  for await (const claim of claims) {
    if (claim.at < from) return;
    const run = await ownerOf(engine, claim);
    if (isShown(run)) yield run;
  }
}

/** Those without a logical date too. */
export async function* allRuns({ store }: Engine, dagId: string): AsyncGenerator<Stored<ShownRun>> {
  for await (const pointer of store.runOrder.list(ranges.runsOf(dagId))) {
    const run = await store.runs.get(pointer);
    if (isShown(run)) yield run;
  }
}

/** By `run_after`, the newest first. It reads no more of the index than it must. */
export async function newestRuns(
  { store }: Engine,
  dagId: string,
  most: number,
  skip = 0,
): Promise<{ runs: ShownRun[]; hasMore: boolean }> {
  const pageSize = skip + most + 1;
  const pointers = await collect(store.runOrder.list(ranges.runsOf(dagId), { descending: true, pageSize }), pageSize);
  const runs = await Promise.all(pointers.slice(skip, skip + most).map((pointer) => store.runs.get(pointer)));
  return { runs: runs.filter(isShown), hasMore: pointers.length === pageSize };
}
