import type { Payload } from "./payload.js";
import type { BackfillRef, Timed } from "./refs.js";
import type { Schedule } from "./schedule.js";

export const REPROCESS_BEHAVIORS = ["none", "failed", "completed"] as const;

export type ReprocessBehavior = (typeof REPROCESS_BEHAVIORS)[number];

/** Which runs a backfill is for. */
export interface BackfillPlan {
  dagId: string;
  /** As it was at `createdAt`, so that an upload does not move the dates that are still to come. */
  schedule: Schedule;
  from: number;
  to: number;
  reverse: boolean;
  reprocess: ReprocessBehavior;
  /** Only intervals that had ended by then get a run. */
  createdAt: number;
}

export interface Backfill extends BackfillRef, BackfillPlan, Timed {
  maxActiveRuns: number;
  /** A JSON object. Without it, a run that is reprocessed keeps its own. */
  conf?: Payload;
  onLatestVersion: boolean;
  /** It is `creating`, and shown to nobody, until it is known to be its DAG's only one. */
  state: "creating" | "active" | "paused" | "cancelled" | "completed";
  /** The last logical date that it has dealt with. */
  cursor?: number;
  updatedAt: number;
  completedAt?: number;
}
