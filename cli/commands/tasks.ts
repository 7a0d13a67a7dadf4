import type { Command } from "commander";
import type { GustletClient } from "../../shared/client/index.js";
import { count } from "../../shared/rules/wording.js";
import { collect } from "../../shared/store/collect.js";
import { MAP_INDEX, matching, wholeNumber, YES } from "../arguments.js";
import { isForPeople, printRows, type Shown } from "../output.js";
import { isConfirmed } from "../prompts.js";
import { addRemote, addShowing, withClient } from "../remote/command.js";
import { dateFor, findRun, INSTANCES, idsOf } from "../remote/find-run.js";
import { type InstanceIds, printLog } from "../remote/follow-log.js";
import { printable, terminal } from "../terminal.js";

const TASKS = "/api/v2/dags/{dag_id}/tasks";
const INSTANCE = `${INSTANCES}/{task_id}` as const;
const ONE_INSTANCE = "<dag_id> <task_id> <date_or_run_id>";

/** For a command whose arguments name one task instance. */
function withInstance<Options>(action: (client: GustletClient, ids: InstanceIds, options: Options) => Promise<void>) {
  return withClient(
    async (client, dagId: string, task_id: string, idOrDate: string, options: Options & { mapIndex?: number }) =>
      action(
        client,
        { ...idsOf(await findRun(client, dagId, idOrDate)), task_id, map_index: options.mapIndex },
        options,
      ),
  );
}

async function listTasks(client: GustletClient, dag_id: string, options: Shown): Promise<void> {
  const tasks = await collect(client.list(TASKS, { dag_id }));
  if (!isForPeople(options)) return printRows(tasks, ["task_id", "operator_name", "downstream_task_ids"], options);
  for (const { task_id } of tasks) terminal.print(task_id);
}

async function listStates(client: GustletClient, dagId: string, idOrDate: string, options: Shown): Promise<void> {
  const instances = await collect(client.list(INSTANCES, idsOf(await findRun(client, dagId, idOrDate))));
  const mapped = instances.some(({ map_index }) => map_index >= 0) ? (["map_index"] as const) : [];
  printRows(instances, ["task_id", ...mapped, "state", "try_number", "start_date", "end_date"], options);
}

async function showDependencies(client: GustletClient, ids: InstanceIds): Promise<void> {
  const { dependencies } = await client.get(`${INSTANCE}/dependencies`, ids);
  terminal.print(
    dependencies.length > 0 ? "Task instance dependencies not met:" : "Task instance dependencies are all met.",
  );
  for (const { name, reason } of dependencies) terminal.print(printable(`${name}: ${reason}`));
}

interface ClearOptions
  extends Shown,
    Partial<Record<"upstream" | "downstream" | "onlyFailed" | "onlyRunning" | "yes" | "dryRun", boolean>> {
  taskRegex?: string;
  startDate?: string;
  endDate?: string;
  runId?: string;
}

async function clear(client: GustletClient, dag_id: string, options: ClearOptions): Promise<void> {
  const { taskRegex, startDate, endDate } = options;
  const allIds = async (): Promise<string[]> =>
    (await collect(client.list(TASKS, { dag_id }))).map(({ task_id }) => task_id);
  const body = {
    task_ids: taskRegex === undefined ? undefined : matching("task", taskRegex, await allIds()),
    start_date: startDate === undefined ? undefined : await dateFor(client, dag_id, "--start-date", startDate),
    end_date: endDate === undefined ? undefined : await dateFor(client, dag_id, "--end-date", endDate),
    ...{ dag_run_id: options.runId, include_upstream: options.upstream, include_downstream: options.downstream },
    ...{ only_failed: options.onlyFailed ?? false, only_running: options.onlyRunning },
  };
  async function request(dry_run: boolean): Promise<number> {
    const reply = await client.post("/api/v2/dags/{dag_id}/clearTaskInstances", { dag_id, body: { ...body, dry_run } });
    if (dry_run || options.yes)
      printRows(reply.task_instances, ["dag_run_id", "task_id", "map_index", "state"], options);
    return reply.total_entries;
  }
  if (options.dryRun || !options.yes) {
    const total = await request(true);
    if (options.dryRun || total === 0 || !(await isConfirmed(`Clear ${count(total, "task instance")}?`, options)))
      return;
  }
  const cleared = await request(false);
  if (isForPeople(options)) terminal.print(`Cleared ${count(cleared, "task instance")}`);
}

export function addTaskCommands(tasks: Command): void {
  addShowing(tasks, "list <dag_id>", "list a DAG's tasks", "etl").action(withClient(listTasks));
  addRemote(tasks, `state ${ONE_INSTANCE}`, "show a task instance's state", "etl load 2026-01-31")
    .option(...MAP_INDEX)
    .action(withInstance(async (client, ids) => terminal.print((await client.get(INSTANCE, ids)).state ?? "None")));
  addShowing(
    tasks,
    "states-for-dag-run <dag_id> <date_or_run_id>",
    "list the task instances of a run",
    "etl 2026-01-31",
  ).action(withClient(listStates));
  addRemote(tasks, `failed-deps ${ONE_INSTANCE}`, "say why a task instance is not running", "etl load 2026-01-31")
    .option(...MAP_INDEX)
    .action(withInstance(showDependencies));
  addRemote(tasks, `logs ${ONE_INSTANCE}`, "print a task instance's log", "etl load 2026-01-31 --follow")
    .option(...MAP_INDEX)
    .option("--try-number <n>", "default: the latest", wholeNumber(1))
    .option("-f, --follow", "go on until the task has ended")
    .action(withInstance(printLog));
  addShowing(
    tasks,
    "clear <dag_id>",
    "clear task instances, so that they run again",
    "etl -t '^load' -d -s 2026-01-01 -e 2026-01-31",
    "etl --only-failed --yes",
  )
    .option("-t, --task-regex <regex>", "only tasks whose id fits")
    .option("-s, --start-date <date>", "only logical dates from then on")
    .option("-e, --end-date <date>", "only logical dates up to then")
    .option("--run-id <id>", "only this run")
    .option("-u, --upstream", "and the tasks before them")
    .option("-d, --downstream", "and the tasks after them")
    .option("-f, --only-failed", "only what has failed")
    .option("-r, --only-running", "only what is running")
    .option("--dry-run", "only list what would be cleared")
    .option(...YES)
    .action(withClient(clear));
}
