import type { GustletClient, Item } from "../../shared/client/index.js";
import { GustletError } from "../../shared/model/errors.js";
import { isoTime, parseDate, requireDate } from "../../shared/rules/dates.js";
import { unless } from "./command.js";

export const RUNS = "/api/v2/dags/{dag_id}/dagRuns";
export const RUN = `${RUNS}/{dag_run_id}` as const;
export const INSTANCES = `${RUN}/taskInstances` as const;

export type Run = Item<typeof RUNS>;
export type Instance = Item<typeof INSTANCES>;

export const idsOf = ({ dag_id, dag_run_id }: Run): Pick<Run, "dag_id" | "dag_run_id"> => ({ dag_id, dag_run_id });
export const hasEnded = ({ state }: Run): boolean => state === "success" || state === "failed";
export const labelOf = ({ task_id, map_index }: Instance): string =>
  map_index < 0 ? task_id : `${task_id}[${map_index}]`;

/** Even one that is mistyped, which then gets a date's message. */
export const looksLikeDate = (text: string): boolean =>
  parseDate(text, "UTC") !== undefined || /^\d+[-/.]\d+[-/.]\d/.test(text);

/** A date as the API takes it. One with no offset is in the DAG's zone. */
export async function dateFor(client: GustletClient, dag_id: string, name: string, text: string): Promise<string> {
  const { timezone } = await client.get("/api/v2/dags/{dag_id}/details", { dag_id });
  return isoTime(requireDate(name, text, timezone));
}

export async function findRun(client: GustletClient, dag_id: string, idOrDate: string): Promise<Run> {
  const byId = client.get(RUN, { dag_id, dag_run_id: idOrDate });
  const run = await (looksLikeDate(idOrDate) ? unless(404, byId) : byId);
  if (run) return run;
  const date = await dateFor(client, dag_id, "The date", idOrDate);
  const [dated] = (await client.get(RUNS, { dag_id, logical_date_gte: date, logical_date_lte: date })).dag_runs;
  if (dated) return dated;
  throw new GustletError(`DAG "${dag_id}" has no run for ${date}. "gustlet dags list-runs ${dag_id}" shows its runs.`);
}
