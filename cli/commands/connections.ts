import type { Command } from "commander";
import type { GustletClient } from "../../shared/client/index.js";
import { GustletError } from "../../shared/model/errors.js";
import { parseJsonText } from "../../shared/rules/given-text.js";
import { collect } from "../../shared/store/collect.js";
import { choice, wholeNumber } from "../arguments.js";
import { printRecord, printRows, type Shown } from "../output.js";
import { addRemote, addShowing, withClient } from "../remote/command.js";
import { terminal } from "../terminal.js";
import { addExport, addImport } from "./transfer.js";

const CONNECTIONS = "/api/v2/connections";
const CONNECTION = `${CONNECTIONS}/{connection_id}` as const;
const TEXT_FIELDS = ["type", "host", "login", "password", "schema", "description"];

type AddOptions = Partial<
  Record<`conn${"Uri" | "Json" | "Type" | "Host" | "Login" | "Password" | "Schema" | "Extra" | "Description"}`, string>
> & {
  connPort?: number;
};

async function listConnections(client: GustletClient, options: Shown): Promise<void> {
  const rows = (await collect(client.list(CONNECTIONS))).map((each) => ({ conn_id: each.connection_id, ...each }));
  printRows(rows, ["conn_id", "conn_type", "host", "port", "login", "description"], options);
}

async function getConnection(
  client: GustletClient,
  name: string,
  options: Shown & { showValues?: boolean },
): Promise<void> {
  const { connection_id: conn_id, team_name: _, ...masked } = await client.get(CONNECTION, { connection_id: name });
  const [secret] = options.showValues ? (await client.get("/api/gustlet/secrets/connections", { name })).secrets : [];
  const stored = secret && JSON.parse(secret.value);
  const revealed = stored && { password: stored.password ?? null, extra: masked.extra && JSON.stringify(stored.extra) };
  printRecord({ conn_id, ...masked, ...revealed }, options);
}

async function addConnection(client: GustletClient, connection_id: string, options: AddOptions): Promise<void> {
  const { connUri, connJson, connType: conn_type, connHost: host, connPort: port, connSchema: schema } = options;
  if ([connUri, connJson, conn_type].filter((given) => given !== undefined).length !== 1) {
    throw new GustletError("Give one of --conn-uri, --conn-json and --conn-type.");
  }
  const inJson = connJson === undefined ? {} : Object(parseJsonText("--conn-json", connJson));
  const fields = {
    conn_type,
    host,
    port,
    schema,
    login: options.connLogin,
    password: options.connPassword,
    extra: options.connExtra,
  };
  const description = options.connDescription ?? inJson.description;
  await client.post(CONNECTIONS, { body: { connection_id, uri: connUri ?? connJson, description, ...fields } });
  terminal.print(`Created connection "${connection_id}"`);
}

export function addConnectionCommands(program: Command): void {
  const connections = program.command("connections").description("manage stored connections");
  addShowing(connections, "list", "list the connections, with their secrets masked").action(
    withClient(listConnections),
  );
  addShowing(connections, "get <conn_id>", "show a connection", "warehouse --output json")
    .option("--show-values", "with its password and extra unmasked, for an Admin")
    .action(withClient(getConnection));
  const add = addRemote(
    connections,
    "add <conn_id>",
    "create a connection",
    "warehouse --conn-uri postgres://etl:secret@db:5432/sales",
    "api --conn-type http --conn-host example.com",
  )
    .option("--conn-uri <uri>", "all of it, as a URI")
    .option("--conn-json <json>", "all of it, as Airflow's JSON")
    .option("--conn-port <n>", "its port", wholeNumber(0, 65_535))
    .option("--conn-extra <json>", "its further fields")
    .action(withClient(addConnection));
  for (const field of TEXT_FIELDS) add.option(`--conn-${field} <text>`, `its ${field}`);
  addRemote(connections, "delete <conn_id>", "delete a connection", "warehouse").action(
    withClient(async (client, connection_id: string) => {
      await client.delete(CONNECTION, { connection_id });
      terminal.print(`Deleted connection "${connection_id}"`);
    }),
  );
  addImport(connections, "connection", (options) => (options.overwrite ? "overwrite" : "skip")).option(
    "--overwrite",
    "replace those that exist, instead of skipping them",
  );
  addExport(connections, "connection").addOption(
    choice("--serialization-format <form>", "how a .env file has each", ["uri", "json"], "uri"),
  );
}
