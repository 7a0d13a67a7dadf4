import pMap from "p-map";
import type { GustletClient, Reply } from "../../shared/client/index.js";
import { onChange } from "./query.js";

const SUMMARY = "/api/gustlet/dags/{dag_id}/dagRuns/{dag_run_id}/summary";
const MAX_KEPT = 200;

export const RUN = "/api/v2/dags/{dag_id}/dagRuns/{dag_run_id}";
export const INSTANCE = `${RUN}/taskInstances/{task_id}` as const;

export type Summary = Reply<"GET", typeof SUMMARY>;
export type BriefRun = Summary["run"];
export type TaskSummary = Summary["tasks"][number];
export type Instance = Reply<"GET", typeof INSTANCE>;
export type Graph = Reply<"GET", "/api/gustlet/dags/{dag_id}/graph">;
export type Counts = Record<string, number>;

const ENDS = ["success", "failed", "skipped", "upstream_failed", "removed"];
/** What most needs a look comes first, and stands for a mix of states. */
const URGENCY = [
  ...["failed", "up_for_retry", "running", "restarting", "queued", "scheduled", "deferred", "up_for_reschedule"],
  ...["upstream_failed", "none", "success", "skipped", "removed"],
];

export const hasEnded = ({ state }: { state: string | null }): boolean => ENDS.includes(state ?? "");
export const statesIn = (counts: Counts): string[] => URGENCY.filter((state) => counts[state]);
export const stateOf = (counts: Counts = {}): string => statesIn(counts)[0] ?? "none";
export const totalOf = (counts: Counts): number => Object.values(counts).reduce((sum, each) => sum + each, 0);

export function labelOf({ task_id, map_index = -1 }: { task_id: string; map_index?: number }): string {
  return map_index < 0 ? task_id : `${task_id}[${map_index}]`;
}

export function sumOf(all: (Counts | undefined)[]): Counts {
  const sum: Counts = {};
  for (const [state, count] of all.flatMap((counts) => Object.entries(counts ?? {})))
    sum[state] = (sum[state] ?? 0) + count;
  return sum;
}

/** A run that has ended is not asked for again while it stays as it is. */
const ofEnded = new Map<string, Summary>();
const underWay = new Map<string, Promise<Summary>>();
const keyOf = (dagId: string, run: BriefRun): string => [dagId, run.dag_run_id, run.state, run.end_date].join(" ");

onChange(() => {
  ofEnded.clear();
  underWay.clear();
});

export async function loadSummary(api: GustletClient, dag_id: string, dag_run_id: string): Promise<Summary> {
  const id = `${dag_id} ${dag_run_id}`;
  const request = underWay.get(id) ?? api.get(SUMMARY, { dag_id, dag_run_id }).finally(() => underWay.delete(id));
  underWay.set(id, request);
  const summary = await request;
  if (ofEnded.size >= MAX_KEPT) ofEnded.clear();
  if (hasEnded(summary.run)) ofEnded.set(keyOf(dag_id, summary.run), summary);
  return summary;
}

/** A queued run is left out, since none of its tasks has begun. */
export async function loadSummaries(
  api: GustletClient,
  dagId: string,
  runs: BriefRun[],
): Promise<Map<string, Summary>> {
  const load = (run: BriefRun): Summary | Promise<Summary> =>
    ofEnded.get(keyOf(dagId, run)) ?? loadSummary(api, dagId, run.dag_run_id);
  const summaries = await pMap(
    runs.filter(({ state }) => state !== "queued"),
    load,
    { concurrency: 4 },
  );
  return new Map(summaries.map((summary) => [summary.run.dag_run_id, summary]));
}
