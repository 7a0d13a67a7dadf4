import type { Command } from "commander";
import type { GustletClient } from "../../shared/client/index.js";
import { RUN_STATES, RUN_TYPES } from "../../shared/model/run.js";
import { collect } from "../../shared/store/collect.js";
import { choice, needless, parseConf, wholeNumber } from "../arguments.js";
import { EXIT } from "../exit.js";
import { isForPeople, printRows, type Shown } from "../output.js";
import { addRemote, addShowing, withClient } from "../remote/command.js";
import { dateFor, findRun, RUNS, type Run } from "../remote/find-run.js";
import { checkIsUnpaused, describeEnd, watchRun } from "../remote/watch-run.js";
import { paint, terminal } from "../terminal.js";

/** Airflow's command line calls the id `run_id`, and its API `dag_run_id`. */
export function printRuns(runs: Run[], shown: Shown): void {
  const rows = runs.map((run) => ({ run_id: run.dag_run_id, ...run }));
  printRows(rows, ["dag_id", "run_id", "state", "logical_date", "start_date", "end_date"], shown);
}

interface ListOptions extends Shown {
  state?: Run["state"];
  backfill: boolean;
  startDate?: string;
  endDate?: string;
  limit: number;
}

async function listRuns(client: GustletClient, dag_id: string, options: ListOptions): Promise<void> {
  const { state, backfill, startDate, endDate, limit } = options;
  const runs = client.list(RUNS, {
    ...{ dag_id, limit: limit + 1, order_by: ["-run_after"], state: state && [state] },
    run_type: backfill ? undefined : RUN_TYPES.filter((type) => type !== "backfill"),
    logical_date_gte: startDate && (await dateFor(client, dag_id, "--start-date", startDate)),
    logical_date_lte: endDate && (await dateFor(client, dag_id, "--end-date", endDate)),
  });
  const found = await collect(runs);
  printRuns(found.slice(0, limit), options);
  if (found.length > limit) terminal.warn(`These are the newest ${limit}. For more, raise --limit.`);
}

interface TriggerOptions extends Shown {
  runId?: string;
  conf?: string;
  logicalDate?: string;
  wait?: boolean;
}

async function trigger(client: GustletClient, dag_id: string, options: TriggerOptions): Promise<void> {
  const conf = options.conf === undefined ? undefined : parseConf("--conf", options.conf);
  const logical_date =
    options.logicalDate === undefined ? null : await dateFor(client, dag_id, "--logical-date", options.logicalDate);
  if (options.wait) await checkIsUnpaused(client, dag_id);
  const run = await client.post(RUNS, { dag_id, body: { dag_run_id: options.runId, conf, logical_date } });
  if (!options.wait) {
    printRuns([run], options);
    const { is_paused } = await client.get("/api/v2/dags/{dag_id}", { dag_id });
    if (is_paused) terminal.warn(`DAG "${dag_id}" is paused, so the run waits for: gustlet dags unpause ${dag_id}`);
    return;
  }
  if (isForPeople(options)) terminal.print(paint("bold", `Running ${dag_id} ${run.dag_run_id}`));
  const ended = await watchRun(client, run, isForPeople(options));
  if (isForPeople(options)) terminal.print(`${dag_id} ${run.dag_run_id}: ${describeEnd(ended)}`);
  else printRuns([ended], options);
  if (ended.state !== "success") process.exitCode = EXIT.failure;
}

async function showState(client: GustletClient, dag_id: string, idOrDate: string): Promise<void> {
  const { state, conf } = await findRun(client, dag_id, idOrDate);
  terminal.print(Object.keys(conf).length > 0 ? `${state}, ${JSON.stringify(conf)}` : state);
}

export function addRunCommands(dags: Command): void {
  addShowing(dags, "list-runs <dag_id>", "list a DAG's runs, the newest first", "hello --state failed -s 2026-01-01")
    .addOption(choice("--state <state>", "only runs in this state", RUN_STATES))
    .option("--no-backfill", "leave out the runs of backfills")
    .option("-s, --start-date <date>", "only logical dates from then on")
    .option("-e, --end-date <date>", "only logical dates up to then")
    .option("--limit <n>", "at most this many", wholeNumber(1), 1000)
    .action(withClient(listRuns));
  addShowing(dags, "trigger <dag_id>", "start a run", "hello --wait", `hello -l 2026-01-31 -c '{"name": "Ada"}'`)
    .option("-r, --run-id <id>", "the run's id")
    .option("-c, --conf <json>", "the run's conf")
    .option("-l, --logical-date <date>", "in the DAG's time zone, unless it has an offset (default: none)")
    .option("--wait", "show its progress, and exit with 1 if it fails")
    .addOption(needless("--no-replace-microseconds"))
    .action(withClient(trigger));
  addRemote(
    dags,
    "state <dag_id> <date_or_run_id>",
    "show a run's state, and its conf if any",
    "hello 2026-01-31",
  ).action(withClient(showState));
}
