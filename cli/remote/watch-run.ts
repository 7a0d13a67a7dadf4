import type { GustletClient } from "../../shared/client/index.js";
import { GustletError } from "../../shared/model/errors.js";
import { isoTime } from "../../shared/rules/dates.js";
import { paint, paintState, terminal, took } from "../terminal.js";
import { hasEnded, INSTANCES, type Instance, idsOf, labelOf, RUN, type Run } from "./find-run.js";
import { poll } from "./polling.js";

const MAX_STATUS_LINES = 12;
/** An end is stored a little after its time. */
const LATE_MS = 5000;
const UNDER_WAY = ["scheduled", "queued", "running", "deferred", "up_for_retry", "up_for_reschedule"] as const;

export function describeEnd({ state, start_date, end_date }: Run | Instance): string {
  const [startedAt, endedAt] = [start_date, end_date].map((date) => (date ? Date.parse(date) : undefined));
  return paintState(state ?? "none") + took({ startedAt, endedAt });
}

export async function checkIsUnpaused(client: GustletClient, dag_id: string): Promise<void> {
  if (!(await client.get("/api/v2/dags/{dag_id}", { dag_id })).is_paused) return;
  throw new GustletError(
    `DAG "${dag_id}" is paused, so the wait would not end. First run: gustlet dags unpause ${dag_id}`,
  );
}

/** Prints a line for each try that ends, and shows what is under way. Each call reads only what is new. */
function progressOf(client: GustletClient, run: Run): (isLast: boolean) => Promise<void> {
  const printed = new Set<string>();
  let latest = 0;
  return async (isLast) => {
    const end_date_gte = isoTime(isLast ? 0 : Math.max(latest - LATE_MS, 0));
    for await (const instance of client.list(INSTANCES, { ...idsOf(run), end_date_gte, order_by: ["end_date"] })) {
      const key = `${instance.id} ${instance.state}`;
      if (!printed.has(key)) terminal.print(`  ${labelOf(instance)}: ${describeEnd(instance)}`);
      printed.add(key);
      latest = Date.parse(instance.end_date ?? end_date_gte);
    }
    if (isLast || !process.stdout.isTTY) return;
    const page = await client.get(INSTANCES, { ...idsOf(run), state: [...UNDER_WAY], limit: MAX_STATUS_LINES });
    const lines = page.task_instances.map((each) => `  ${labelOf(each)}: ${paintState(each.state ?? "none")}`);
    const more = page.total_entries > lines.length ? [`  and ${page.total_entries - lines.length} more`] : [];
    terminal.setStatus(() => [...lines, ...more].join("\n") || paint("dim", "  waiting"));
  };
}

export async function watchRun(client: GustletClient, started: Run, showsProgress: boolean): Promise<Run> {
  const showProgress = showsProgress ? progressOf(client, started) : undefined;
  try {
    return await poll(async () => {
      const run = await client.get(RUN, idsOf(started));
      await showProgress?.(hasEnded(run));
      return hasEnded(run) && run;
    });
  } finally {
    terminal.setStatus(undefined);
  }
}
