import type { Payload } from "./payload.js";
import type { DagRef, Ref, Timed } from "./refs.js";
import type { Schedule } from "./spec.js";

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
  lastRunAt?: number;
  nextRunAt?: number;
  /** It was unpaused, and some of what waited for that may not have been woken yet. */
  releasing?: boolean;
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

/** A run or task that waits for its DAG to be unpaused. */
export interface Hold {
  dagId: string;
  token: string;
  ref: Ref;
}
