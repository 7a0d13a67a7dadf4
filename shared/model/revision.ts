import type { Payload } from "./payload.js";
import type { Imposed, TaskInstance } from "./task.js";

/** A task, or with `mapIndexes` only those of its instances. */
export interface Selected {
  taskId: string;
  mapIndexes?: number[];
}

/** A change to a run's task instances. Of a revision's edits, the first that fits an instance applies. */
export interface Edit {
  /** Default: all. */
  tasks?: Selected[];
  /** Default: any state. */
  from?: TaskInstance["state"][];
  to: Exclude<Imposed, "removed">;
}

/** How far a revision has come with the instances of one mapped task, which it takes from the last. */
export interface MappedProgress {
  below: number;
  width: number;
  /** How many are decided. Unless all are, the task must wait for its upstreams and expand again. */
  decided: number;
}

/** A revision that is stored, and has yet to reach some of the run's tasks. */
export interface Revising {
  /** A JSON list of `Edit`. */
  edits: Payload;
  fromVersion: number;
  /** How many tasks it is done with. */
  cursor: number;
  mapped?: MappedProgress;
}
