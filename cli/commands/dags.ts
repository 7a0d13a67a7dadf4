import type { Command } from "commander";
import type { GustletClient, Item } from "../../shared/client/index.js";
import { GustletError } from "../../shared/model/errors.js";
import { count, listOf } from "../../shared/rules/wording.js";
import { collect } from "../../shared/store/collect.js";
import { choice, commaSeparated, matching, repeated, wholeNumber, YES } from "../arguments.js";
import { toDot } from "../dot.js";
import { EXIT } from "../exit.js";
import { isForPeople, printRecord, printRows, type Shown } from "../output.js";
import { isConfirmed } from "../prompts.js";
import { addRemote, addShowing, withClient } from "../remote/command.js";
import { connect } from "../remote/connect.js";
import { saveFile } from "../save-file.js";
import { printImportErrors, terminal } from "../terminal.js";

const DAGS = "/api/v2/dags";
const DAG = `${DAGS}/{dag_id}` as const;
const COLUMNS = ["dag_id", "fileloc", "owners", "is_paused", "timetable_summary", "next_dagrun_run_after"];
const PLANNED_FIELDS = ["logical_date", "data_interval.start", "data_interval.end", "run_after"];

type Dag = Item<typeof DAGS>;
type Listed = Shown & { home: string; local?: boolean; dags: string; bundleName?: string[] };

function withSourceOptions(command: Command): Command {
  return command
    .option("-B, --bundle-name <name>", "only this bundle; may be repeated", repeated)
    .option("-l, --local", "read the DAG folder, with no Gustlet running")
    .option("--dags <dir>", "the DAG folder, for --local", "dags");
}

async function fromSource<Row extends { bundle_name: string }>(
  { local, dags, home, bundleName }: Listed,
  list: (client: GustletClient) => AsyncIterable<Row>,
): Promise<Row[]> {
  const read = (client: GustletClient): Promise<Row[]> => collect(list(client));
  const rows = await (local
    ? (await import("../local/folder-api.js")).askAboutFolder(dags, read)
    : read(await connect(home)));
  return rows.filter((row) => bundleName?.includes(row.bundle_name) ?? true);
}

async function listDags(options: Listed & { columns: string[] }): Promise<void> {
  const dags = await fromSource(options, (client) => client.list(DAGS));
  const unknown = options.columns.find((name) => dags[0] && !(name in dags[0]));
  if (unknown)
    throw new GustletError(`A DAG has no column "${unknown}". It has: ${Object.keys(dags[0] ?? {}).join(", ")}.`);
  const isChosen = ([name]: [string, unknown]): boolean =>
    options.columns === COLUMNS || options.columns.includes(name);
  const rows = dags.map((dag) => Object.fromEntries(Object.entries(withPlainTags(dag)).filter(isChosen)));
  printRows(rows, options.columns, options);
}

function withPlainTags(dag: Dag): object {
  return { ...dag, tags: dag.tags.map(({ name }) => name) };
}

async function listImportErrors(options: Listed): Promise<void> {
  const errors = await fromSource(options, (client) => client.list("/api/v2/importErrors"));
  const rows = errors.map(({ bundle_name, filename, stack_trace }) => ({
    bundle_name,
    filepath: filename,
    error: stack_trace,
  }));
  if (rows.length > 0) process.exitCode = EXIT.failure;
  // An error has several lines, which a table would run together.
  if (isForPeople(options) && rows.length > 0)
    printImportErrors(rows.map(({ filepath, error }) => ({ file: filepath, message: error })));
  else printRows(rows, ["bundle_name", "filepath", "error"], options);
}

async function setPaused(
  client: GustletClient,
  given: string,
  is_paused: boolean,
  options: Shown & { treatDagIdAsRegex?: boolean; yes?: boolean },
): Promise<void> {
  const all = options.treatDagIdAsRegex && (await collect(client.list(DAGS))).map(({ dag_id }) => dag_id);
  const ids = all ? matching("DAG", given, all) : [given];
  const question = `${is_paused ? "Pause" : "Unpause"} ${count(ids.length, "DAG")}: ${listOf(ids, ids.length, 20)}?`;
  if (all && !(await isConfirmed(question, options))) return;
  const changed = [];
  for (const dag_id of ids) {
    await client.patch(DAG, { dag_id, body: { is_paused } });
    changed.push({ dag_id, is_paused });
  }
  printRows(changed, ["dag_id", "is_paused"], options);
}

async function showGraph(client: GustletClient, dag_id: string, { save }: { save?: string }): Promise<void> {
  if (save && !/\.(dot|gv)$/.test(save)) {
    throw new GustletError(
      `--save writes DOT, to a .dot file. For a picture: gustlet dags show ${dag_id} | dot -Tpng -o ${save}`,
    );
  }
  const dot = toDot(dag_id, await client.get("/api/gustlet/dags/{dag_id}/graph", { dag_id }));
  if (!save) return terminal.print(dot);
  await saveFile(save, `${dot}\n`, { flag: "--save" });
  terminal.print(`Wrote ${save}`);
}

async function showNextRuns(
  client: GustletClient,
  dag_id: string,
  options: Shown & { numExecutions: number; table?: boolean; field: string },
): Promise<void> {
  const { next_runs } = await client.get("/api/gustlet/dags/{dag_id}/nextRuns", {
    dag_id,
    limit: options.numExecutions,
  });
  if ((await client.get(DAG, { dag_id })).is_paused)
    terminal.warn(`DAG "${dag_id}" is paused, so it makes no runs for now.`);
  if (next_runs.length === 0) terminal.warn(`DAG "${dag_id}" has no scheduled run to come.`);
  if (options.table || !isForPeople(options)) {
    return printRows(next_runs, ["logical_date", "data_interval_start", "data_interval_end", "run_after"], options);
  }
  for (const run of next_runs) terminal.print(Reflect.get(run, options.field.replace(".", "_")));
}

async function deleteDag(client: GustletClient, dag_id: string, options: { yes?: boolean }): Promise<void> {
  await client.get(DAG, { dag_id });
  if (!(await isConfirmed(`Delete DAG "${dag_id}" with all its runs, logs and XComs?`, options))) return;
  await client.delete(DAG, { dag_id });
  terminal.print(`Deleted DAG "${dag_id}". Remove its file too, or the next upload brings it back.`);
}

export function addDagCommands(dags: Command): void {
  withSourceOptions(addShowing(dags, "list", "list the DAGs", "--columns dag_id,tags", "--local --output json"))
    .option("--columns <names>", "the fields to show, with commas", commaSeparated, COLUMNS)
    .action(listDags);
  withSourceOptions(
    addShowing(
      dags,
      "list-import-errors",
      "list the files that could not be loaded, and exit with 1 if any",
      "--local",
    ),
  ).action(listImportErrors);
  addShowing(dags, "details <dag_id>", "show all about a DAG", "hello --output yaml").action(
    withClient(async (client, dag_id: string, options: Shown) =>
      printRecord(withPlainTags(await client.get(`${DAG}/details`, { dag_id })), options),
    ),
  );
  addRemote(dags, "show <dag_id>", "print a DAG's graph in Graphviz's DOT", "hello | dot -Tsvg -o hello.svg")
    .option("-s, --save <file>", "write it to this .dot file")
    .action(withClient(showGraph));
  for (const [verb, description] of Object.entries({
    pause: "stop a DAG from starting work",
    unpause: "let a DAG run",
  })) {
    addShowing(dags, `${verb} <dag_id>`, description, "hello", "'^sales_' --treat-dag-id-as-regex --yes")
      .option("--treat-dag-id-as-regex", "every DAG whose id fits")
      .option(...YES)
      .action(
        withClient((client, given: string, options: Shown) => setPaused(client, given, verb === "pause", options)),
      );
  }
  addShowing(
    dags,
    "next-execution <dag_id>",
    "show the logical dates of a DAG's next scheduled runs",
    "hello -n 5 --table",
  )
    .option("-n, --num-executions <n>", "how many", wholeNumber(1, 100), 1)
    .option("--table", "show all the dates of each")
    .addOption(choice("--field <name>", "the date to show", PLANNED_FIELDS, "logical_date"))
    .action(withClient(showNextRuns));
  addRemote(dags, "delete <dag_id>", "delete a DAG and its history", "old_report --yes")
    .option(...YES)
    .action(withClient(deleteDag));
}
