import type { Command } from "commander";
import packageJson from "../../package.json" with { type: "json" };
import type { GustletClient } from "../../shared/client/index.js";
import { addCommand } from "../arguments.js";
import { printRows, type Shown } from "../output.js";
import { addRemote, addShowing, withClient } from "../remote/command.js";
import { terminal } from "../terminal.js";

async function listConfig(client: GustletClient, options: Shown & { section?: string }): Promise<void> {
  const { sections } = await client.get("/api/v2/config", { section: options.section });
  const rows = sections.flatMap(({ name, options }) => options.map((option) => ({ section: name, ...option })));
  printRows(rows, ["section", "key", "value"], options);
}

async function getValue(client: GustletClient, section: string, option: string): Promise<void> {
  const { sections } = await client.get("/api/v2/config/section/{section}/option/{option}", { section, option });
  terminal.print(sections[0]?.options[0]?.value ?? "");
}

export function addConfigCommands(program: Command): void {
  const config = program.command("config").description("show the deployment's settings");
  addShowing(config, "list", "list the settings", "--section core")
    .option("--section <name>", "only this section")
    .action(withClient(listConfig));
  addRemote(config, "get-value <section> <option>", "print one setting", "core parallelism").action(
    withClient(getValue),
  );
  addCommand(program, "version", "print this command's version").action(() => terminal.print(packageJson.version));
}
