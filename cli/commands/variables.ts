import type { Command } from "commander";
import type { GustletClient } from "../../shared/client/index.js";
import { GustletError } from "../../shared/model/errors.js";
import { parseJsonText } from "../../shared/rules/given-text.js";
import { MASK } from "../../shared/rules/masking.js";
import { collect } from "../../shared/store/collect.js";
import { choice, needless } from "../arguments.js";
import { printRows, type Shown } from "../output.js";
import { addRemote, addShowing, unless, withClient } from "../remote/command.js";
import { terminal } from "../terminal.js";
import { addExport, addImport } from "./transfer.js";

const VARIABLES = "/api/v2/variables";
const VARIABLE = `${VARIABLES}/{variable_key}` as const;

async function listVariables(client: GustletClient, options: Shown & { showValues?: boolean }): Promise<void> {
  const variables = await collect(client.list(VARIABLES));
  const rows = variables.map(({ key, value, description }) => ({
    key,
    ...(options.showValues && { val: value }),
    description,
  }));
  printRows(rows, options.showValues ? ["key", "val", "description"] : ["key", "description"], options);
}

/** A script must not take the mask for the value. */
async function unmaskedValue(client: GustletClient, name: string, shown: string): Promise<string> {
  if (shown !== MASK && !shown.includes(`"${MASK}"`)) return shown;
  const [secret] = (await unless(403, client.get("/api/gustlet/secrets/variables", { name })))?.secrets ?? [];
  if (secret) return secret.value;
  throw new GustletError(`Variable "${name}" is sensitive, and only an Admin can read it. Ask one.`);
}

async function getVariable(
  client: GustletClient,
  key: string,
  options: { default?: string; json?: boolean },
): Promise<void> {
  const request = client.get(VARIABLE, { variable_key: key });
  const found = await (options.default === undefined ? request : unless(404, request));
  const value = found ? await unmaskedValue(client, key, found.value) : (options.default ?? "");
  const parsed = options.json && found ? parseJsonText(`Variable "${key}"`, value) : value;
  terminal.print(typeof parsed === "string" ? parsed : JSON.stringify(parsed));
}

async function setVariable(
  client: GustletClient,
  key: string,
  given: string,
  options: { json?: boolean; description?: string },
): Promise<void> {
  const body = { key, value: options.json ? JSON.stringify(given) : given, description: options.description };
  const changed = await unless(404, client.patch(VARIABLE, { variable_key: key, body }));
  if (!changed) await client.post(VARIABLES, { body });
  terminal.print(`${changed ? "Changed" : "Created"} variable "${key}"`);
}

export function addVariableCommands(program: Command): void {
  const variables = program.command("variables").description("manage stored variables");
  addShowing(variables, "list", "list the variables", "--show-values")
    .option("--show-values", "with their values; sensitive ones are masked")
    .addOption(needless("--hide-sensitive"))
    .action(withClient(listVariables));
  addRemote(variables, "get <key>", "print a variable's value", "region --default eu-west-1")
    .option("-d, --default <value>", "what to print if there is none")
    .option("-j, --json", "read the value as JSON")
    .action(withClient(getVariable));
  addRemote(variables, "set <key> <value>", "create or change a variable", "region eu-west-1", `limits '{"rows": 100}'`)
    .option("-j, --json", "store the text as a JSON string, in quotes, as Airflow does")
    .option("--description <text>", "what it is for")
    .action(withClient(setVariable));
  addRemote(variables, "delete <key>", "delete a variable", "region").action(
    withClient(async (client, variable_key: string) => {
      await client.delete(VARIABLE, { variable_key });
      terminal.print(`Deleted variable "${variable_key}"`);
    }),
  );
  addImport(variables, "variable", (options) => options.actionOnExistingKey).addOption(
    choice(
      "-a, --action-on-existing-key <action>",
      "for a variable that exists",
      ["overwrite", "fail", "skip"],
      "overwrite",
    ),
  );
  addExport(variables, "variable");
}
