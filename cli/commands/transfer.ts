import type { Command } from "commander";
import { choice } from "../arguments.js";
import type { ExportOptions } from "../files/export.js";
import { FILE_FORMATS } from "../files/formats.js";
import type { ImportOptions, OnExisting } from "../files/import.js";
import type { Noun } from "../files/kind.js";
import { addRemote, withClient } from "../remote/command.js";

const formatOption = () => choice("--file-format <format>", "default: by the file's name, or else json", FILE_FORMATS);

// The work is loaded when it is used, since it takes its checks from the API.

export function addImport(
  parent: Command,
  noun: Noun,
  onExisting: (options: { overwrite?: boolean; actionOnExistingKey: OnExisting }) => OnExisting,
): Command {
  return addRemote(
    parent,
    "import <file>",
    `store the ${noun}s of a file, or with any bad entry none; "-" is the standard input`,
    `${noun}s.json`,
  )
    .addOption(formatOption())
    .option("--encoding <name>", "default: UTF-8, UTF-16 or windows-1252, as the file shows")
    .action(
      withClient(async (client, file: string, options: ImportOptions & Parameters<typeof onExisting>[0]) =>
        (await import("../files/import.js")).importFile(client, noun, file, onExisting(options), options),
      ),
    );
}

export function addExport(parent: Command, noun: Noun): Command {
  return addRemote(
    parent,
    "export <file>",
    `write all ${noun}s to a file that Airflow can import too; "-" is the standard output`,
    `${noun}s.json`,
  )
    .addOption(formatOption())
    .action(
      withClient(async (client, file: string, options: ExportOptions) =>
        (await import("../files/export.js")).exportFile(client, noun, file, options),
      ),
    );
}
