import { execFile, execFileSync } from "node:child_process";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { ROUTES } from "../../../shared/api/routes/index.js";
import { PASSWORD } from "../../support/accounts.js";
import { TOKEN } from "../../support/api-client.js";
import { ROOT, readText, tempFolder, writeFiles } from "../../support/files.js";
import { installVenvOf, PYTHON } from "../venv.js";
import { startServed } from "./served.js";

const HERE = import.meta.dirname;
const python = installVenvOf("clients");
const home = tempFolder();

const packages = String(execFileSync(PYTHON, ["-c", "import sysconfig; print(sysconfig.get_path('purelib'))"])).trim();
const airflowsDocument = parse(
  readText(join(packages, "airflow/api_fastapi/core_api/openapi/v2-rest-api-generated.yaml")),
);
const airflowsOperations = Object.entries(airflowsDocument.paths).flatMap(([path, methods]) =>
  Object.entries(methods).map(([method, { operationId }]) => ({ id: operationId, method: method.toUpperCase(), path })),
);
const ours = ROUTES.filter(({ path }) => path.startsWith("/api/v2/"));

/** Runs a program of the clients' environment, which knows of no server but the one that it is given. */
async function run(program: string, ...args: string[]) {
  // In this mode airflowctl keeps its token in a file, and needs no keyring.
  const env = {
    PATH: process.env.PATH,
    HOME: home,
    AIRFLOW_HOME: home,
    AIRFLOW_CLI_DEBUG_MODE: "true",
    PYTHONHASHSEED: "0",
  };
  const options = { cwd: home, env, maxBuffer: Number.POSITIVE_INFINITY };
  const { stdout } = await promisify(execFile)(join(dirname(python), program), args, options).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout;
}

test("what is under /api/v2 is Airflow's, and the manual counts it and names the rest", () => {
  const named = ({ id, method, path }) => `${id} ${method} ${path}`;
  expect(airflowsOperations.map(named)).toEqual(expect.arrayContaining(ours.map(named)));
  const manual = readText(join(ROOT, "docs/api.md"));
  expect(manual).toContain(`${ours.length} of the ${airflowsOperations.length} operations`);
  const listed = manual
    .split("## What is not served")[1]
    .split("\n## ")[0]
    .match(/(?<=`)\w+(?=`)/g);
  const lacking = airflowsOperations.filter(({ id }) => !ours.some((route) => route.id === id));
  expect(listed.sort()).toEqual(lacking.map(({ id }) => id).sort());
});

test("the official client works every operation that is served, and each reply fits Airflow's document and ours", async () => {
  const { url, replies } = await startServed();
  await run("python", join(HERE, "use_client.py"), url, "ada", PASSWORD);
  const succeeded = replies.filter(({ status }) => status < 300);
  expect(ours.map(({ id }) => id).filter((id) => !succeeded.some((reply) => reply.id === id))).toEqual([]);
  for (const { id, text } of succeeded.filter((reply) => reply.text)) {
    expect(ROUTES.find((route) => route.id === id).reply.safeParse(JSON.parse(text)).error, id).toBeUndefined();
  }

  async function faultsIn(given: typeof replies) {
    writeFiles(home, { "document.json": JSON.stringify(airflowsDocument), "replies.json": JSON.stringify(given) });
    return run("python", join(HERE, "validate.py"), "document.json", "replies.json");
  }
  expect(await faultsIn(replies.filter(({ id }) => ours.some((route) => route.id === id)))).toBe("");
  const spoiled = replies.find(({ id }) => id === "get_pool");
  expect(await faultsIn([{ ...spoiled, text: spoiled.text.replace('"slots":3', '"slots":"3"') }])).toContain("slots");
});

test("airflowctl signs in, lists, triggers and pauses", async () => {
  const { url, host } = await startServed();
  await run("airflowctl", "auth", "login", "--api-url", url, "--username", "ada", "--password", PASSWORD);
  expect(await run("airflowctl", "dags", "list")).toMatch(/"both".*"daily".*"etl"/s);
  await run("airflowctl", "dags", "trigger", "etl", "--dag-run-id", "by_ctl");
  expect(await host.api.run("etl", "by_ctl").ended()).toBe("success");
  expect(await run("airflowctl", "dagrun", "list", "--dag-id", "etl", "--state", "success")).toContain("by_ctl");
  await run("airflowctl", "dags", "pause", "etl");
  expect((await host.api.get("/dags/etl")).is_paused).toBe(true);
});

test("schemathesis finds no 500, and no reply that our own document does not allow", async () => {
  const { url, host, replies } = await startServed();
  await host.run("etl", { dag_run_id: "r" });
  const [{ id: assetId }] = (await host.api.get("/assets?order_by=uri")).assets;
  // With ids that exist, a request gets past the look-up.
  const ids = {
    dag_id: "etl",
    dag_run_id: "r",
    task_id: "extract",
    xcom_key: "return_value",
    asset_id: assetId,
    try_number: 1,
  };
  const settings = Object.entries(ids).map(([name, value]) => `"path.${name}" = ${JSON.stringify(value)}`);
  writeFiles(home, { "schemathesis.toml": ["[parameters]", ...settings].join("\n") });

  await run(
    ...["schemathesis", "run", `${url}/api/gustlet/openapi.json`, "--header", `Authorization: Bearer ${TOKEN}`],
    ...["--seed", process.env.GUSTLET_FUZZ_SEED ?? "1", "--max-examples", process.env.GUSTLET_FUZZ_EXAMPLES ?? "10"],
    ...["--phases", "fuzzing", "--generation-database", "none", "--suppress-health-check", "all", "--no-shrink"],
    ...["--checks", "not_a_server_error,response_schema_conformance,content_type_conformance"],
  );
  expect(replies.filter(({ status }) => status >= 500)).toEqual([]);
  expect(ROUTES.map(({ id }) => id).filter((id) => !replies.some((reply) => reply.id === id))).toEqual([]);
  console.log(
    `schemathesis made ${replies.length} requests, of which ${replies.filter(({ status }) => status < 300).length} succeeded.`,
  );
});
