import { blobKeys } from "../model/blob-keys.js";
import type { DagHead } from "../model/dag.js";
import { GustletError } from "../model/errors.js";
import type { RunRef } from "../model/refs.js";
import { type Interval, RUN_TYPES, type Run } from "../model/run.js";
import { pythonIso } from "../rules/dates.js";
import { resolveParams } from "../rules/params.js";
import { manualInterval } from "../rules/timetable.js";
import { retryStale, type Stored } from "../store/records.js";
import type { Engine } from "./engine.js";
import { requireDag } from "./pause.js";
import { storePayload } from "./payloads.js";
import { dueSoon } from "./timers.js";

type NewRun = Pick<Run, "runId" | "type" | "triggeredBy" | "runAfter" | "logicalDate" | "dataInterval" | "note">;

async function insertRun(engine: Engine, dag: DagHead, run: NewRun, conf: object): Promise<Stored<Run> | undefined> {
  const uid = engine.newToken();
  return engine.store.runs.create({
    kind: "run",
    ...run,
    dagId: dag.dagId,
    uid,
    version: dag.version,
    state: "creating",
    conf: await storePayload(engine.blobs, blobKeys.conf(uid), Buffer.from(JSON.stringify(conf))),
    queuedAt: engine.clock.now(),
    ...dueSoon(engine),
  });
}

/** Claims a new run's logical date and lists the run. If another run has that date, deletes this one. */
export async function establishRun(engine: Engine, run: Stored<Run>): Promise<Stored<Run> | undefined> {
  const { runs, logicalDates, runOrder, allRunsOrder } = engine.store;
  const { dagId, runId } = run;
  if (run.logicalDate !== undefined) {
    const claim = { dagId, runId, at: run.logicalDate };
    const owner = (await logicalDates.create(claim)) ?? (await logicalDates.get(claim));
    if (owner?.runId !== runId) return runs.delete(run).then(() => undefined);
  }
  const pointer = { dagId, runId, at: run.runAfter };
  await Promise.all([runOrder.put(pointer), allRunsOrder.put(pointer)]);
  return runs.update(run, { state: "queued" });
}

/** The id follows from the time, so any number of calls make one run. */
export async function createScheduledRun(engine: Engine, dag: DagHead, interval: Interval): Promise<RunRef> {
  const runId = `scheduled__${pythonIso(interval.end)}`;
  const dates = { runAfter: interval.end, logicalDate: interval.start, dataInterval: interval };
  const run = await insertRun(engine, dag, { runId, type: "scheduled", triggeredBy: "timetable", ...dates }, {});
  return run ?? { kind: "run", dagId: dag.dagId, runId };
}

export interface Trigger {
  dagId: string;
  triggeredBy: Run["triggeredBy"];
  runId?: string;
  logicalDate?: number;
  dataInterval?: Interval;
  runAfter?: number;
  conf?: Record<string, unknown>;
  note?: string;
}

function manualRun(engine: Engine, dag: DagHead, trigger: Trigger): NewRun {
  const { triggeredBy, logicalDate, note, runAfter = engine.clock.now() } = trigger;
  const reserved = RUN_TYPES.find((type) => type !== "manual" && trigger.runId?.startsWith(`${type}__`));
  if (reserved)
    throw new GustletError(`Run ids that start with "${reserved}__" are kept for such runs. Choose another.`);
  const suffix = logicalDate === undefined ? `_${engine.newToken().slice(-8)}` : "";
  const runId = trigger.runId ?? `manual__${pythonIso(runAfter)}${suffix}`;
  const inferred = logicalDate === undefined ? undefined : manualInterval(dag.schedule, logicalDate);
  return {
    runId,
    type: "manual",
    triggeredBy,
    runAfter,
    logicalDate,
    dataInterval: trigger.dataInterval ?? inferred,
    note,
  };
}

/** Creates a manual run, or says why not. The caller drives the run that this returns. */
export async function triggerRun(engine: Engine, trigger: Trigger): Promise<Stored<Run>> {
  const { dagId, conf = {} } = trigger;
  const dag = await requireDag(engine, dagId);
  if (dag.stale) throw new GustletError(`No file defines DAG "${dagId}" any more. Upload it again.`, "not_found");
  resolveParams((await engine.catalog.graph(dag)).spec, conf);

  const wanted = manualRun(engine, dag, trigger);
  const inserted = await insertRun(engine, dag, wanted, conf);
  if (!inserted) {
    throw new GustletError(`DAG "${dagId}" already has a run "${wanted.runId}". Choose another run id.`, "conflict");
  }
  const run = await retryStale(async () => {
    const seen = await engine.store.runs.get(inserted);
    return seen?.state === "creating" ? establishRun(engine, seen) : seen;
  });
  if (run?.uid === inserted.uid) return run;
  const date = pythonIso(wanted.logicalDate ?? wanted.runAfter);
  throw new GustletError(
    `DAG "${dagId}" already has a run for ${date}. Choose another logical date, or none.`,
    "conflict",
  );
}
