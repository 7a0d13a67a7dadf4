/** A DAG and what happens to it, as plain data from which Airflow's side and Gustlet's build the same thing. */
export interface Flow {
  name: string;
  nodes: FlowNode[];
  /** Of the running instances, the one whose task comes first here is the next to end. */
  order: string[];
  /** Each starts a round, which lasts until nothing moves. The first triggers a run. */
  requests: FlowRequest[];
}

export type FlowNode = FlowTask | FlowGroup;

/** Options have the names of Gustlet's SDK. Every id is a full one, with the prefixes of its groups. */
interface Placed {
  id: string;
  after?: string[];
  /** The keys are x and y, here and in the objects of `expandKwargs`. */
  expand?: Record<string, Source>;
  expandKwargs?: Source;
}

export interface FlowGroup extends Placed {
  kind: "group";
  nodes: FlowNode[];
}

export interface FlowTask extends Placed {
  kind: "task" | "empty" | "branch" | "shortCircuit";
  /** The tasks whose results arrive as p and q. */
  input?: Record<string, string>;
  /** The arguments of the mapped group around it that the task receives. */
  takes?: string[];
  teardownOf?: string[];
  options?: {
    triggerRule?: string;
    retries?: number;
    isSetup?: boolean;
    onFailureFailDagrun?: boolean;
    ignoreDownstreamTriggerRules?: boolean;
    dependsOnPast?: boolean;
    waitForDownstream?: boolean;
  };
  /** By round, then by map index. Each list starts over where it is too short. */
  acts?: Act[][];
}

export type Source = { task: string } | { literal: unknown };

/** A flaky instance fails its odd tries. "abort" fails with no retry, and "hang" never ends. */
export interface Act {
  does: "return" | "flaky" | "fail" | "abort" | "skip" | "hang";
  value?: unknown;
}

export interface FlowRequest {
  method: "POST" | "PATCH";
  /** Under the DAG's own path. */
  path: string;
  body: Record<string, unknown>;
}

/**
 * How things stand after a round. Under "status" is that of the request, under "r1" the state of that run, and under
 * "r1/g.a[0]" an instance's state, its try number and, if it started in this round, what it received.
 */
export type Round = Record<string, string>;

/** A DAG that is refused has no rounds. */
export type Outcome = Round[];

export function clearTasks(which: FlowRequest["body"]): FlowRequest {
  const body = { dry_run: false, only_failed: false, dag_run_id: "r1", ...which };
  return { method: "POST", path: "/clearTaskInstances", body };
}

export function trigger(runId: string, logicalDate: string | null = null): FlowRequest {
  return { method: "POST", path: "/dagRuns", body: { dag_run_id: runId, logical_date: logicalDate } };
}
