import type { BuiltFile, Manifest } from "./bundle.js";
import type { Interval } from "./run.js";
import type { DagSpec, Path } from "./spec.js";
import type { ListShape, LogEntry } from "./task.js";

/** An input on its way to the task. `path` leads from what was read to what the task asked for. */
export type Input = { name: string; path: Path } & (
  | { from: "result"; encoded: Uint8Array | undefined }
  | { from: "results"; encoded: (Uint8Array | undefined)[] }
  | { from: "params" | "code" }
);

/** One call of a task's function. */
export interface Call {
  file: string;
  dagId: string;
  runId: string;
  taskId: string;
  mapIndex: number;
  tryNumber: number;
  logicalDate: number;
  dataInterval: Interval;
  ds: string;
  localDs: string;
  /** A JSON object, as text. */
  conf: string;
  isSensor: boolean;
  inputs: Input[];
  /** The lists within the result that later tasks map over. */
  mappedPaths: Path[];
  maxMapLength: number;
}

export type CallResult =
  | { kind: "returned"; encoded?: Uint8Array; lists: (ListShape & { pages: Uint8Array[] })[] }
  /** A sensor's condition does not hold yet. */
  | { kind: "not_yet" }
  | { kind: "skipped"; reason: string }
  | { kind: "timed_out" }
  | { kind: "failed"; reason: string; final?: boolean };

export type Inspection = { dags: DagSpec[]; unexported: string[] } | { error: string };

export interface CallControls {
  /** Counted from when the task's own code starts. */
  timeoutMs?: number;
  /** Aborting stops the call. Its reason is the text of the failure. */
  signal: AbortSignal;
  onLog(entry: Omit<LogEntry, "at">): void;
}

/** Runs authors' code. When one of its promises settles, that code is no longer running. */
export interface Runner {
  manifest(bundleHash: string): Promise<Manifest>;
  inspect(bundleHash: string, file: BuiltFile, timeoutMs: number): Promise<Inspection>;
  call(bundleHash: string, call: Call, controls: CallControls): Promise<CallResult>;
}
