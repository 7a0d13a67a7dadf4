import type { DagHead } from "../model/dag.js";
import { GustletError } from "../model/errors.js";
import type { RunRef } from "../model/refs.js";
import { type Interval, RUN_TYPES, type Run } from "../model/run.js";
import { pythonIso } from "../rules/dates.js";
import { resolveParams } from "../rules/params.js";
import { manualInterval } from "../rules/timetable.js";
import { retryStale, type Stored } from "../store/records.js";
import { requireLiveDag } from "./dags.js";
import { claimDate } from "./dates.js";
import type { Engine } from "./engine.js";
import { storeRunData } from "./payloads.js";
import { watchSlas } from "./slas.js";
import { dueSoon } from "./timers.js";

type NewRun = Pick<Run, "runId" | "type" | "triggeredBy" | "runAfter"> &
  Partial<Omit<Run, keyof RunRef | "uid" | "version" | "state" | "queuedAt">>;

async function insertRun(engine: Engine, dag: DagHead, run: NewRun): Promise<Stored<Run> | undefined> {
  const { runs } = engine.store;
  const fields: Run = {
    kind: "run",
    ...run,
    dagId: dag.dagId,
    uid: engine.newToken(),
    version: dag.version,
    state: "creating",
    conf: run.conf ?? { inline: "{}" },
    queuedAt: engine.clock.now(),
    ...dueSoon(engine),
  };
  return retryStale(async () => {
    const created = await runs.create(fields);
    if (created) return created;
    const found = await runs.get(fields);
    // The SDK repeated our write, and someone has moved the run on since the first.
    if (found?.uid === fields.uid) return found.state === "deleting" ? undefined : found;
    return !found || found.keptUntil !== undefined ? runs.replace(found, fields) : undefined;
  });
}

/** Claims a new run's logical date and lists the run. If another run has that date, deletes this one. */
export function establishRun(engine: Engine, ref: RunRef): Promise<Stored<Run> | undefined> {
  const { runs, runOrder, allRunsOrder } = engine.store;
  const { dagId, runId } = ref;
  return retryStale(async () => {
    const run = await runs.get(ref);
    if (run?.state !== "creating") return run;
    if (run.logicalDate !== undefined && !(await claimDate(engine, run, run.logicalDate))) {
      return runs.delete(run).then(() => undefined);
    }
    const pointer = { dagId, runId, at: run.runAfter };
    await Promise.all([runOrder.put(pointer), allRunsOrder.put(pointer), watchSlas(engine, run)]);
    return runs.update(run, { state: "queued" });
  });
}

/** For a run whose id is settled beforehand, so that any number of calls make one run. */
export async function createRun(engine: Engine, dag: DagHead, run: NewRun): Promise<RunRef> {
  await insertRun(engine, dag, run);
  return { kind: "run", dagId: dag.dagId, runId: run.runId };
}

export function runFor(type: "scheduled" | "backfill", interval: Interval): NewRun {
  return {
    runId: `${type}__${pythonIso(interval.end)}`,
    type,
    triggeredBy: type === "scheduled" ? "timetable" : type,
    ...{ runAfter: interval.end, logicalDate: interval.start, dataInterval: interval },
  };
}

export interface Trigger {
  dagId: string;
  triggeredBy: Run["triggeredBy"];
  triggeringUser?: string;
  runId?: string;
  logicalDate?: number;
  dataInterval?: Interval;
  runAfter?: number;
  conf?: Record<string, unknown>;
  note?: string;
  origin?: Run["origin"];
}

function manualRun(engine: Engine, dag: DagHead, trigger: Trigger): NewRun {
  const { triggeredBy, triggeringUser, logicalDate, note, origin, runAfter = engine.clock.now() } = trigger;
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
    triggeringUser,
    runAfter,
    logicalDate,
    dataInterval: trigger.dataInterval ?? inferred,
    note,
    origin,
  };
}

/** Creates a manual run, or says why not. The caller drives the run that this returns. */
export async function triggerRun(engine: Engine, trigger: Trigger): Promise<Stored<Run>> {
  const { dagId, conf = {} } = trigger;
  const dag = await requireLiveDag(engine, dagId);
  resolveParams((await engine.catalog.graph(dag)).spec, conf);

  const wanted = manualRun(engine, dag, trigger);
  const inserted = await insertRun(engine, dag, { ...wanted, conf: await storeRunData(engine, conf) });
  if (!inserted) {
    throw new GustletError(`DAG "${dagId}" already has a run "${wanted.runId}". Choose another run id.`, "conflict");
  }
  const run = await establishRun(engine, inserted);
  if (run?.uid === inserted.uid) return run;
  const date = pythonIso(wanted.logicalDate ?? wanted.runAfter);
  throw new GustletError(
    `DAG "${dagId}" already has a run for ${date}. Choose another logical date, or none.`,
    "conflict",
  );
}
