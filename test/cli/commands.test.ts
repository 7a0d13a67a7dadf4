import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { parse } from "yaml";
import { createProgram } from "../../cli/program.js";
import { asset, dag, group, sensor, task } from "../../shared/index.js";
import { PASSWORD, signIn, tokenFor } from "../support/accounts.js";
import { cli, cliJson, pointCliAt } from "../support/cli.js";
import { ROOT, readText } from "../support/files.js";
import { noop } from "../support/outcomes.js";
import { VirtualHost } from "../support/virtual-host.js";

const dags = [
  dag(
    "etl",
    { schedule: "0 6 * * *", timezone: "Europe/Zurich", startDate: "2031-01-01", description: "Red \u001b[31mtext" },
    () => {
      const extract = task("extract", { outlets: [asset("s3://orders")] }, () => [1, 2]);
      group("sums", () => task("each", { expand: { n: extract } }, noop));
      task("load", { input: { extract } }, ({ params, ds }) => {
        if (params.fail || ds === "2029-01-02") throw new Error("no room");
      });
    },
  ),
  dag("retries", {}, () => {
    const flaky = task("flaky", { retries: 1, retryDelay: "1m" }, ({ log, tryNumber }) => {
      log.info(`try ${tryNumber} \u001b]0;title\u0007speaks`);
      if (tryNumber === 1) throw new Error("once");
    });
    sensor("never", { after: [flaky], pokeInterval: "1h" }, () => false);
  }),
];

async function start(between?: (host: VirtualHost) => Promise<unknown>) {
  const host = await VirtualHost.start(dags);
  pointCliAt(host, between && (() => between(host)));
  return host;
}

const outOf = async (...args: Parameters<typeof cli>) => (await cli(...args)).out;

test("every command has an example in its help, and is in the manual", () => {
  const leaves = (command, path = []) =>
    command.commands.length > 0
      ? command.commands.flatMap((each) => leaves(each, [...path, each.name()]))
      : [[command, path]];
  const manual = readText(join(ROOT, "docs/cli.md"));
  for (const [command, path] of leaves(createProgram())) {
    let help = "";
    command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
    expect(help).toMatch(new RegExp(`Examples?:\\n  gustlet ${path.join(" ")}\\b`));
    expect(manual, path.join(" ")).toMatch(new RegExp(`^\\|.*\`${path.join("`.*`")}\``, "m"));
  }
});

test("DAGs are listed as a table for people, and as JSON or YAML for scripts", async () => {
  await start();
  expect(await outOf("dags list --columns dag_id,is_paused,description")).toBe(
    "dag_id   is_paused  description\netl      false      Red text\nretries  false",
  );
  expect(await cliJson("dags list --columns dag_id")).toEqual([{ dag_id: "etl" }, { dag_id: "retries" }]);
  expect(parse(await outOf("dags details etl -o yaml"))).toEqual(await cliJson("dags details etl"));
  expect(await cli("dags list-import-errors -o json")).toMatchObject({ code: 0, out: "[]" });
  expect(await outOf("dags next-execution etl -n 2")).toBe("2031-01-01T05:00:00Z\n2031-01-02T05:00:00Z");
  expect(await outOf("tasks list etl --verbose")).toBe("extract\nload\nsums.each");
  expect(await outOf("dags show etl")).toContain(
    '  subgraph "cluster_sums" {\n    label="sums"\n    "sums.each" [shape=box3d]\n  }\n  "extract" -> ',
  );
  expect(await outOf("config get-value core max_active_runs_per_dag")).toBe("16");
});

test("a run is triggered for a date as people type it, and found again by that date or its id", async () => {
  await start();
  const [run] = await cliJson(`dags trigger etl -r first -c {"top":1} -l`, "31 Jan 2029 6am");
  expect(run).toMatchObject({ run_id: "first", logical_date: "2029-01-31T05:00:00Z" });
  expect(await outOf("dags state etl", "2029-01-31 06:00")).toBe('success, {"top":1}');
  expect(await outOf("tasks state etl sums.each first --map-index 1")).toBe("success");
  expect(await cliJson("tasks states-for-dag-run etl first")).toHaveLength(4);
  expect(await cliJson("dags list-runs etl --state success -s 31.1.2029 -e 2029-02-01 --no-backfill")).toHaveLength(1);
  expect(await cliJson("dags list-runs etl -s 2029-02-01")).toEqual([]);
  expect(await cliJson("assets materialize --name s3://orders")).toMatchObject([{ dag_id: "etl" }]);
  expect((await cli("dags list-runs etl --limit 1")).err).toBe("These are the newest 1. For more, raise --limit.");
});

test("--wait shows each task's end, and exits as the run did", async () => {
  await start();
  const failed = await cli(`dags trigger etl -r bad --wait -c {"fail":true}`);
  expect(failed.code).toBe(1);
  expect(failed.out.split("\n").sort()).toEqual([
    ...["  extract: success", "  load: failed", "  sums.each[0]: success", "  sums.each[1]: success"],
    ...["Running etl bad", "etl bad: failed"],
  ]);
  expect(await cliJson("dags trigger etl --wait")).toMatchObject([{ state: "success" }]);
  await cli("dags pause ^e --treat-dag-id-as-regex -y");
  expect(await cli("dags trigger etl --wait")).toMatchObject({
    code: 2,
    err: expect.stringContaining("gustlet dags unpause etl"),
  });
  expect(await cli("dags trigger etl")).toMatchObject({ code: 0, err: expect.stringContaining("is paused") });
});

test("a wait outlasts a short outage", async () => {
  let requests = 0;
  await start((host) => ([3, 4].includes(++requests) ? Promise.reject(new Error("connection reset")) : host.settle()));
  expect((await cli("dags trigger etl --wait")).code).toBe(0);
  expect(requests).toBeGreaterThan(4);
});

test("a backfill shows its runs, and fails if one does", async () => {
  const host = await start();
  const range = "--dag-id etl --from-date 2029-01-01 --to-date 2029-01-04";
  expect(await cliJson(`backfill create ${range} --dry-run`)).toHaveLength(3);
  expect(await host.api.runIds("etl")).toEqual([]);
  const { code, out } = await cli("dags backfill etl -s 2029-01-01 -e 2029-01-04 --max-active-runs 1");
  expect(code).toBe(1);
  expect(out).toContain(
    "  2029-01-02T05:00:00Z: failed\n  2029-01-03T05:00:00Z: success\nBackfill 1 is over: 2 succeeded, 1 failed",
  );
  expect(await outOf(`backfill create ${range} --reprocess-behavior failed --wait`)).toContain("0 succeeded, 1 failed");
  await cli("dags pause etl");
  await cli(`backfill create ${range} --reprocess-behavior completed`);
  await cli("backfill cancel 3");
  expect((await cliJson("backfill list")).map(({ completed_at }) => completed_at !== null)).toEqual([true, true, true]);
});

test("logs --follow goes on through the retries, and failed-deps says what a task waits for", async () => {
  const host = await start((each) => each.pass("10s"));
  await host.api.trigger("retries", { dag_run_id: "r" });
  expect(await outOf("tasks failed-deps retries never r")).toMatch(/not met:\nTrigger Rule: .*flaky/);
  expect((await outOf("tasks logs retries flaky r --follow")).match(/try \d [^o].*/g)).toEqual([
    "try 1 speaks",
    "try 2 speaks",
  ]);
  expect(await outOf("tasks logs retries flaky r --try-number 1")).toContain("Error: once");
  expect(await outOf("tasks logs retries flaky r")).not.toContain("Error: once");
});

test("clearing and deleting ask first, and with no terminal change nothing", async () => {
  const host = await start();
  const run = await host.run("etl", { logical_date: "2029-01-02T12:00Z" });
  const tries = async () => (await run.instances()).map(({ try_number }) => try_number);
  expect(await cli("tasks clear etl -f")).toMatchObject({
    code: 2,
    out: expect.stringContaining("load"),
    err: expect.stringContaining("Pass --yes"),
  });
  expect((await cli("dags delete etl")).code).toBe(2);
  expect(await cliJson("tasks clear etl -t ^ext -d --dry-run")).toHaveLength(4);
  expect(await tries()).toEqual([1, 1, 1, 1]);
  expect(await outOf("tasks clear etl -f -s 2029-01-02 -y")).toContain("Cleared 1 task instance");
  await host.settle();
  expect(await tries()).toEqual([1, 2, 1, 1]);
  await cli("dags delete etl -y");
  expect(await cliJson("dags list")).toHaveLength(1);
});

test("pools, variables and connections are set, read and deleted", async () => {
  const host = await start();
  await cli("pools set db 4", "Queries");
  expect(await cliJson("pools set db -1 --include-deferred")).toMatchObject([
    { pool: "db", slots: -1, description: "Queries", include_deferred: true },
  ]);
  await cli("variables set api_key hunter22");
  await cli("variables set region eu -j");
  expect([
    await outOf("variables get api_key"),
    await outOf("variables get region"),
    await outOf("variables get region -j"),
  ]).toEqual(["hunter22", '"eu"', "eu"]);
  expect(await outOf("variables get absent -d none")).toBe("none");
  expect(await outOf("variables list --show-values")).not.toContain("hunter22");
  await cli("connections add db --conn-uri postgres://etl:hunter22@db:5432/sales");
  await cli("connections add api --conn-type http --conn-host example.com --conn-port 443");
  expect(await cliJson("connections list")).toMatchObject([
    { conn_id: "api", port: 443 },
    { conn_id: "db", password: "***" },
  ]);
  expect(await cliJson("connections get db --show-values")).toMatchObject([{ password: "hunter22", schema: "sales" }]);

  vi.stubEnv("GUSTLET_TOKEN", await tokenFor(host, "Op"));
  expect(await cli("variables get api_key")).toMatchObject({
    code: 2,
    out: "",
    err: expect.stringContaining("only an Admin"),
  });
  for (const line of ["pools delete db", "variables delete region", "connections delete db"]) {
    expect([(await cli(line)).code, (await cli(line)).code]).toEqual([0, 2]);
  }
});

test("users and tokens are managed", async () => {
  const host = await start();
  await cli("users create -u ada -r User --dags sales_*,etl -e ada@example.com -p", PASSWORD);
  expect(await cliJson("users list")).toMatchObject([{ username: "ada", dags: ["sales_*", "etl"] }]);
  expect(await cliJson("users set-role -u ada -r Op")).toMatchObject([
    { role: "Op", dags: null, email: "ada@example.com" },
  ]);
  const [, password] = (await cli("users reset-password -u ada --use-random-password")).err.split(": ");
  expect((await signIn(host, "ada", password)).status).toBe(201);
  vi.stubEnv("GUSTLET_TOKEN", await outOf("tokens create ci -r Admin --expires 2031-01-01"));
  expect((await cli("users delete -u ada")).code).toBe(0);
  await cli("tokens revoke ci");
  expect(await cli("tokens list")).toMatchObject({ code: 2, err: expect.stringMatching(/^error: The token/) });
});

test.for([
  ["dags trigger elt", 'DAG "elt" was not found. Check its id, and the import errors. Did you mean "etl"?'],
  ["dags triger etl", "(Did you mean trigger?)"],
  ["dags trigger etl --confg {}", "(Did you mean --conf?)"],
  ["dags trigger etl -c {top:1}", "--conf is not JSON"],
  ["dags trigger etl -l 01/02/2029", "--logical-date"],
  ["dags state etl 2029-02-30", "The date"],
  ["dags state etl 2029-01-01", "has no run for 2028-12-31T23:00:00Z"],
  ["dags list --columns nmae", 'no column "nmae"'],
  ["dags list -o xml", "Allowed choices are table, json, yaml, plain"],
  ["dags pause ( --treat-dag-id-as-regex", "Invalid regular expression"],
  ["dags show etl -s etl.png", "| dot -Tpng"],
  ["tasks clear etl -t nothing -y", 'No task fits "nothing"'],
  ["pools get defualt_pool", 'Did you mean "default_pool"?'],
  ["pools set db many", "Give a whole number"],
  ["assets details --name s3://order", 'Did you mean "s3://orders"?'],
  ["config get-value core paralelism", 'Did you mean "parallelism"?'],
  ["connections add db", "Give one of --conn-uri"],
  ["variables import absent.json", "absent.json cannot be imported: ENOENT"],
])("the mistake in %j gets a message, no stack trace, and exit code 2", async ([line, message]) => {
  await start();
  const { code, out, err } = await cli(line);
  expect([code, out]).toEqual([2, ""]);
  expect(err).toContain(message);
  expect(err).not.toMatch(/^\s+at /m);
});
