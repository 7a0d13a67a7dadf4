import type { Payload } from "./payload.js";
import type { TaskRef, Timed } from "./refs.js";

export const OUTCOMES = ["success", "failed", "upstream_failed", "skipped"] as const;
export const TASK_STATES = [
  "scheduled",
  "queued",
  "running",
  "up_for_retry",
  "up_for_reschedule",
  ...OUTCOMES,
] as const;

export type Outcome = (typeof OUTCOMES)[number];
export type TaskState = (typeof TASK_STATES)[number];

/** How a group of tasks stands: which outcomes occurred in it, and whether all have ended. */
export interface Summary {
  seen: Outcome[];
  done: boolean;
}

/** What every task of a run carries, so that moving it forward needs no read of the run. */
export interface RunStamp {
  dagId: string;
  runId: string;
  runUid: string;
  version: number;
  /** The logical date, or else `runAfter`. */
  runDate: number;
}

export interface Lease {
  gateId: string;
  slots: number;
}

/** The log of one try, as JSON lines: numbered blobs, then the newest lines. */
export interface LogState {
  parts: number;
  tail: string;
  bytes: number;
}

export interface LogEntry {
  at: number;
  level: "debug" | "info" | "warning" | "error";
  source: "gustlet" | "task" | "stdout" | "stderr";
  text: string;
}

/** A list within a result that a later task maps over. */
export interface ListShape {
  length: number;
  /** Elements per page. Absent if the result is small enough to be read whole. */
  pageSize?: number;
}

/** One `expand` key of a mapped task. */
export interface Axis {
  length: number;
  /** The map indexes that succeeded, if the key maps over a mapped task in which some did not. */
  indexes?: number[];
}

export interface TaskInstance extends TaskRef, RunStamp, Timed {
  /** The header of a mapped task is `expanding`, then `expanded`. Nobody is shown either state. */
  state: TaskState | "expanding" | "expanded";
  tryNumber: number;
  /** Rises each time the task asks for slots anew. It tells this lease and claim from all earlier ones. */
  serial: number;
  leases?: Lease[];
  resends?: number;
  /** The try counts as lost after this time. */
  aliveUntil?: number;
  /** When the next try or poke may start. */
  wakeAt?: number;
  firstPokeAt?: number;
  scheduledAt?: number;
  queuedAt?: number;
  startedAt?: number;
  endedAt?: number;
  log?: LogState;
  result?: Payload;
  lists?: ListShape[];
  axes?: Axis[];
  /** For a mapped instance: how many there are, and the element it takes along each axis. */
  mapping?: { length: number; picks: number[] };
  /** How far a wide expansion or fan-out has come. */
  cursor?: number;
}

export function isOutcome(state: string): state is Outcome {
  return (OUTCOMES as readonly string[]).includes(state);
}
