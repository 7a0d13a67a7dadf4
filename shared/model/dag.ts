import type { AssetCondition } from "./asset.js";
import type { Payload } from "./payload.js";
import type { DagRef, RecordRef, Timed } from "./refs.js";
import type { Interval, RunPointer } from "./run.js";
import type { Schedule } from "./schedule.js";

/** The current state of a DAG. */
export interface DagHead extends DagRef, Timed {
  version: number;
  /** Covers the spec and the code, so an upload that changes neither makes no new version. */
  digest: string;
  bundleName: string;
  bundleHash: string;
  file: string;
  parsedAt: number;
  description?: string;
  tags: string[];
  owners: string[];
  schedule?: Schedule;
  paused: boolean;
  /** No file defines it any more. Its history stays, and its runs finish. */
  stale: boolean;
  hasImportErrors: boolean;
  /** The ends of the last and the next scheduled run's intervals. A start is absent where it equals the end. */
  lastRunAt?: number;
  lastRunStart?: number;
  nextRunAt?: number;
  nextRunStart?: number;
  assetCondition?: AssetCondition;
  /** The asset events have been chosen for this run, which may not exist yet. */
  assetRun?: { runId: string; runAfter: number; events: Payload };
  maxActiveRuns?: number;
  maxActiveTasks?: number;
  hasTaskCaps?: boolean;
  maxConsecutiveFailedDagRuns?: number;
  /** When it was first uploaded. Absent if that was before SLAs. */
  createdAt?: number;
  /** Its latest backfill. */
  backfillId?: number;
  /** It was unpaused, and some of what waited for that may not have been woken yet. */
  releasing?: boolean;
  /** Nobody is shown it until it is uploaded again. Its item stays, so that no version number is used twice. */
  deleted?: boolean;
  /** The runs that were queued by `until` are being deleted, and those up to `after` have been. */
  erasing?: { until: number; after?: RunPointer };
}

function intervalOf(start: number | undefined, end: number | undefined): Interval | undefined {
  return end === undefined ? undefined : { start: start ?? end, end };
}

function startToStore(run: Interval | undefined): number | undefined {
  return run?.start === run?.end ? undefined : run?.start;
}

export function lastRunOf(dag: DagHead): Interval | undefined {
  return intervalOf(dag.lastRunStart, dag.lastRunAt);
}

export function nextRunOf(dag: DagHead): Interval | undefined {
  return intervalOf(dag.nextRunStart, dag.nextRunAt);
}

export function lastRunFields(run: Interval): Pick<DagHead, "lastRunAt" | "lastRunStart"> {
  return { lastRunAt: run.end, lastRunStart: startToStore(run) };
}

export function nextRunFields(run: Interval | undefined): Pick<DagHead, "nextRunAt" | "nextRunStart"> {
  return { nextRunAt: run?.end, nextRunStart: startToStore(run) };
}

/** Never changes once written. */
export interface DagVersion {
  dagId: string;
  version: number;
  digest: string;
  bundleName: string;
  bundleHash: string;
  file: string;
  spec: Payload;
  createdAt: number;
}

/** A run, task or backfill that waits for its DAG to be unpaused. */
export interface Hold {
  dagId: string;
  token: string;
  ref: RecordRef;
}
