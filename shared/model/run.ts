import type { Payload } from "./payload.js";
import type { RunRef, Timed } from "./refs.js";

export const RUN_STATES = ["queued", "running", "success", "failed"] as const;
export const RUN_TYPES = ["scheduled", "manual", "backfill", "asset_triggered"] as const;

export type RunState = (typeof RUN_STATES)[number];
export type RunType = (typeof RUN_TYPES)[number];

export interface Interval {
  start: number;
  end: number;
}

export interface Run extends RunRef, Timed {
  /** Keys the run's tasks and blobs. Unlike a run id, it is short and never used again. */
  uid: string;
  version: number;
  type: RunType;
  triggeredBy: "timetable" | "rest_api" | "cli" | "test";
  /** A run is `creating`, and shown to nobody, until it owns its logical date. */
  state: RunState | "creating";
  logicalDate?: number;
  dataInterval?: Interval;
  runAfter: number;
  /** A JSON object. */
  conf: Payload;
  note?: string;
  queuedAt: number;
  startedAt?: number;
  endedAt?: number;
  /** How many of the first tasks have been created. Absent once all have. */
  cursor?: number;
}

/** Finds a run by something other than its id. */
export interface RunPointer {
  dagId: string;
  runId: string;
  at: number;
}

export function isOver(run: Run): boolean {
  return run.state === "success" || run.state === "failed";
}
