import type { GustletClient, Reply } from "../../shared/client/index.js";
import { count } from "../../shared/rules/wording.js";
import { terminal } from "../terminal.js";
import { hasEnded, RUNS } from "./find-run.js";
import { poll } from "./polling.js";
import { describeEnd } from "./watch-run.js";

const BAR_WIDTH = 30;
/** How many of the dates that are left are looked at each time. */
const WINDOW = 100;

type Backfill = Reply<"POST", "/api/v2/backfills">;

function bar(done: number, total: number): string {
  return `  [${"#".repeat(Math.floor((BAR_WIDTH * done) / total)).padEnd(BAR_WIDTH, ".")}] ${done} of ${total}`;
}

/** Follows the runs of these logical dates until the backfill is over. Resolves to whether they all succeeded. */
export async function watchBackfill(
  client: GustletClient,
  { id, dag_id, created_at }: Backfill,
  dates: string[],
  showsProgress: boolean,
): Promise<boolean> {
  const print = (line: string): unknown => showsProgress && terminal.print(line);
  const left = new Set(dates);
  let failed = 0;

  async function noteEnds(most: number): Promise<void> {
    const next = [...left].slice(0, most).sort((a, b) => Date.parse(a) - Date.parse(b));
    if (next.length === 0) return;
    // A date that is run again has an earlier end, until its turn comes.
    const query = { dag_id, logical_date_gte: next[0], logical_date_lte: next.at(-1), end_date_gte: created_at };
    for await (const run of client.list(RUNS, query)) {
      if (!hasEnded(run) || !left.delete(run.logical_date ?? "")) continue;
      if (run.state === "failed") failed++;
      print(`  ${run.logical_date}: ${describeEnd(run)}`);
    }
  }

  print(`Backfill ${id} of ${dag_id} has ${count(dates.length, "run")}`);
  if (showsProgress) terminal.setStatus(() => bar(dates.length - left.size, dates.length));
  try {
    await poll(async () => {
      const { completed_at } = await client.get("/api/v2/backfills/{backfill_id}", { backfill_id: id });
      for (let before = Number.POSITIVE_INFINITY; left.size < before; terminal.refresh()) {
        before = left.size;
        await noteEnds(WINDOW);
      }
      return completed_at;
    });
  } finally {
    terminal.setStatus(undefined);
  }
  const unfinished = left.size > 0 ? `, and ${left.size} did not end` : "";
  print(`Backfill ${id} is over: ${dates.length - left.size - failed} succeeded, ${failed} failed${unfinished}`);
  return failed + left.size === 0;
}
