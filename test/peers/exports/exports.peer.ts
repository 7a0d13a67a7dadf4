import { join } from "node:path";
import { expect, test } from "vitest";
import { cli, pointCliAt } from "../../support/cli.js";
import { tempFolder } from "../../support/files.js";
import { VirtualHost } from "../../support/virtual-host.js";
import { askAirflow } from "../airflow.js";

const SCRIPT = new URL("exchange.py", import.meta.url);
const folder = tempFolder();

/** Both command lines take these as they are. Airflow's export sorts the keys within a JSON value. */
const SET_UP = [
  ["variables", "set", "city", "Zürich 😀", "--description", "Where: it's #1"],
  ["variables", "set", "team/limits", '{"rate": 1.5, "rows": 12345678901234567890, "tags": ["a", null, true]}'],
  ["variables", "set", "wrapped", '{"description": "its own", "value": 1}'],
  ["variables", "set", "api_key", "0123"],
  ["variables", "set", "count", "5"],
  ["variables", "set", "on", "no"],
  ["variables", "set", "quoted", "text", "--json"],
  ["variables", "set", "lines", "one\ntwo\n"],
  ["pools", "set", "warehouse (eu)", "8", "Queries: all", "--include-deferred"],
  ["pools", "set", "default_pool", "-1", "Everything else"],
  [
    "connections",
    "add",
    "db",
    "--conn-uri",
    "postgres://etl:p%40ss%2Fw%3Ard%23@db:5432/sales?sslmode=require",
    "--conn-description",
    "Zürich",
  ],
  [
    "connections",
    "add",
    "api",
    "--conn-json",
    '{"conn_type": "http", "host": "https://example.com", "login": "y", "password": "1e3"}',
  ],
  [
    "connections",
    "add",
    "gcp",
    "--conn-json",
    '{"conn_type": "google_cloud_platform", "extra": {"retries": 5, "scopes": ["a b"], "id": "007"}}',
  ],
  ["connections", "add", "file", "--conn-type", "generic", "--conn-host", "/data/Sales.db"],
];

/** What is exported, to which file, and with which flags. */
const FILES = [
  ["variables", "variables.json"],
  ["pools", "pools.json"],
  ["connections", "connections.json"],
  ["connections", "connections.yaml"],
  ["connections", "uris.env"],
];

const command = (verb: string, from: string, [what, name, ...flags]: string[]) => [
  what,
  verb,
  join(folder, `${from}-${name}`),
  ...(verb === "export" ? flags : []),
];

async function emptyGustlet() {
  const host = await VirtualHost.start([]);
  pointCliAt(host);
  /** In the form of the script's answer. */
  return async () => {
    const secrets = async (what: string) => (await host.api.get(`/api/gustlet/secrets/${what}`)).secrets;
    const blank = { host: null, port: null, login: null, password: null, schema: null };
    const { pools } = await host.api.get("/pools");
    return {
      variables: Object.fromEntries(
        (await secrets("variables")).map(({ name, value, description }) => [name, [value, description]]),
      ),
      pools: Object.fromEntries(
        pools.map(({ name, slots, description, include_deferred }) => [name, [slots, description, include_deferred]]),
      ),
      connections: Object.fromEntries(
        (await secrets("connections")).map(({ name, value, description }) => [
          name,
          { ...blank, ...JSON.parse(value), description },
        ]),
      ),
    };
  };
}

async function gustlet([first, ...rest]: string[]) {
  expect(await cli(first, ...rest)).toMatchObject({ code: 0, err: "" });
}

/** A URI has no room for a description. */
function asCarriedBy(name: string, held: Record<string, object>) {
  return name === "uris.env"
    ? Object.fromEntries(Object.entries(held).map(([id, each]) => [id, { ...each, description: null }]))
    : held;
}

test("exports go both ways with Airflow", async () => {
  const heldByGustlet = await emptyGustlet();
  for (const line of SET_UP) await gustlet(line);
  const original = await heldByGustlet();
  const ourFiles = [...FILES, ["variables", "variables.yaml"]];
  const theirFiles = [...FILES, ["connections", "json.env", "--serialization-format", "json"]];
  for (const file of ourFiles) await gustlet(command("export", "gustlet", file));

  const [inAirflow, ...imported] = await askAirflow(SCRIPT, [
    [...SET_UP, ...theirFiles.map((file) => command("export", "airflow", file))],
    ...ourFiles.map((file) => [command("import", "gustlet", file)]),
  ]);
  expect(original, "the same commands store the same").toEqual(inAirflow);
  for (const [place, [what, name]] of ourFiles.entries()) {
    expect(imported[place][what], `our ${name}`).toEqual(asCarriedBy(name, original[what]));
  }
  for (const file of theirFiles) {
    const [[what, name], held] = [file, await emptyGustlet()];
    await gustlet(command("import", "airflow", file));
    expect((await held())[what], `Airflow's ${name}`).toEqual(asCarriedBy(name, original[what]));
  }
});
