import type { Command } from "commander";
import type { GustletClient, Item } from "../../shared/client/index.js";
import { REPROCESS_BEHAVIORS, type ReprocessBehavior } from "../../shared/model/backfill.js";
import { collect } from "../../shared/store/collect.js";
import { choice, parseConf, wholeNumber } from "../arguments.js";
import { EXIT } from "../exit.js";
import { isForPeople, printRows, type Shown } from "../output.js";
import { addShowing, withClient } from "../remote/command.js";
import { dateFor } from "../remote/find-run.js";
import { watchBackfill } from "../remote/watch-backfill.js";
import { checkIsUnpaused } from "../remote/watch-run.js";

const BACKFILLS = "/api/v2/backfills";

interface Options extends Shown {
  dagId: string;
  fromDate: string;
  toDate: string;
  dagRunConf?: string;
  runBackwards?: boolean;
  maxActiveRuns?: number;
  reprocessBehavior?: ReprocessBehavior;
  runOnLatestVersion?: boolean;
  dryRun?: boolean;
  wait?: boolean;
}

function printBackfills(backfills: Item<typeof BACKFILLS>[], shown: Shown): void {
  printRows(backfills, ["id", "dag_id", "from_date", "to_date", "is_paused", "completed_at"], shown);
}

async function create(client: GustletClient, options: Options): Promise<void> {
  const { dagId: dag_id, dagRunConf, wait, dryRun } = options;
  const body = {
    dag_id,
    from_date: await dateFor(client, dag_id, "The first date", options.fromDate),
    to_date: await dateFor(client, dag_id, "The last date", options.toDate),
    dag_run_conf: dagRunConf === undefined ? undefined : parseConf("The conf", dagRunConf),
    ...{ run_backwards: options.runBackwards, max_active_runs: options.maxActiveRuns },
    ...{ reprocess_behavior: options.reprocessBehavior, run_on_latest_version: options.runOnLatestVersion },
  };
  if (!wait && !dryRun) return printBackfills([await client.post(BACKFILLS, { body })], options);
  const dates = (await client.post(`${BACKFILLS}/dry_run`, { body })).backfills.map(({ logical_date }) => logical_date);
  if (dryRun)
    return printRows(
      dates.map((logical_date) => ({ logical_date })),
      ["logical_date"],
      options,
    );

  await checkIsUnpaused(client, dag_id);
  const backfill = await client.post(BACKFILLS, { body });
  if (!(await watchBackfill(client, backfill, dates, isForPeople(options)))) process.exitCode = EXIT.failure;
  if (!isForPeople(options))
    printBackfills([await client.get(`${BACKFILLS}/{backfill_id}`, { backfill_id: backfill.id })], options);
}

function withPlanOptions(command: Command): Command {
  return command
    .option("--run-backwards", "the newest date first")
    .option("--max-active-runs <n>", "how many run at once (default: 10)", wholeNumber(1))
    .addOption(
      choice(
        "--reprocess-behavior <which>",
        "the dates with a run that run again (default: none)",
        REPROCESS_BEHAVIORS,
      ),
    )
    .option("--run-on-latest-version", "run such a date on the DAG's latest version (default)")
    .option("--no-run-on-latest-version", "run it on the version that it had")
    .option("--dry-run", "only list the dates");
}

export function addBackfillCommands(program: Command, dags: Command): void {
  const backfill = program.command("backfill").description("run DAGs for past dates");
  withPlanOptions(
    addShowing(
      backfill,
      "create",
      "start a backfill",
      "--dag-id etl --from-date 2026-01-01 --to-date 2026-01-31 --wait",
    ),
  )
    .requiredOption("--dag-id <dag_id>", "the DAG")
    .requiredOption("--from-date <date>", "the first logical date")
    .requiredOption("--to-date <date>", "the last logical date")
    .option("--dag-run-conf <json>", "the conf of each run")
    .option("--wait", "show its progress, and exit with 1 if a run fails")
    .action(withClient(create));
  addShowing(backfill, "list", "list backfills", "--dag-id etl")
    .option("--dag-id <dag_id>", "only this DAG's")
    .action(
      withClient(async (client, options: Shown & { dagId?: string }) =>
        printBackfills(await collect(client.list(BACKFILLS, { dag_id: options.dagId })), options),
      ),
    );
  const verbs = [
    ["pause", "start no more of its runs for now"],
    ["unpause", "let it go on"],
    ["cancel", "end it; runs that have started go on"],
  ] as const;
  for (const [verb, description] of verbs) {
    addShowing(backfill, verb, description, "3")
      .argument("<id>", "the backfill", wholeNumber(1))
      .action(
        withClient(async (client, backfill_id: number, options: Shown) =>
          printBackfills([await client.put(`${BACKFILLS}/{backfill_id}/${verb}`, { backfill_id })], options),
        ),
      );
  }

  // As Airflow 2 has it.
  type Older = Options & { startDate: string; endDate: string; conf?: string };
  withPlanOptions(
    addShowing(
      dags,
      "backfill <dag_id>",
      "run a DAG for past dates, and wait for that",
      "etl -s 2026-01-01 -e 2026-01-31",
    ),
  )
    .requiredOption("-s, --start-date <date>", "the first logical date")
    .requiredOption("-e, --end-date <date>", "the last logical date")
    .option("-c, --conf <json>", "the conf of each run")
    .action(
      withClient((client, dagId: string, { startDate, endDate, conf, ...options }: Older) =>
        create(client, { ...options, dagId, fromDate: startDate, toDate: endDate, dagRunConf: conf, wait: true }),
      ),
    );
}
