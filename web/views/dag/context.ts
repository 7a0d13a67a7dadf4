import type { Reply } from "../../../shared/client/index.js";
import type { BriefRun, Graph, Summary } from "../../state/runs.js";

export type Dag = Reply<"GET", "/api/v2/dags/{dag_id}/details">;

/** What the tabs of a DAG share. */
export interface DagContext {
  dag: Dag;
  /** The newest first. */
  runs: BriefRun[];
  hasOlder: boolean;
  /** Of the run in view, if there is one. */
  summary?: Summary;
  /** At that run's version. */
  graph: Graph;
  version: number;
}

export const RUNS_PER_PAGE = 25;
