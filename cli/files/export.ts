import type { GustletClient } from "../../shared/client/index.js";
import { GustletError } from "../../shared/model/errors.js";
import { count } from "../../shared/rules/wording.js";
import { collect } from "../../shared/store/collect.js";
import { toYaml } from "../output.js";
import { saveFile } from "../save-file.js";
import { terminal } from "../terminal.js";
import { type FileFormat, formatOf, STREAM } from "./formats.js";
import type { Layout, Noun } from "./kind.js";
import { KINDS } from "./kinds.js";

export type ExportOptions = Partial<Layout>;

/** Python ends a line at all of these. */
const LINE_BREAKS = [..."\n\r\v\f\x1c\x1d\x1e\x85\u2028\u2029"];

function toEnv(noun: Noun, entries: [string, unknown][]): string {
  const lines = entries.map(([name, value]) => {
    if (value === "" || name.includes("=") || LINE_BREAKS.some((mark) => String(value).includes(mark))) {
      throw new GustletError(
        `A .env file cannot hold the ${noun} "${name}", since it needs one line of NAME=value. Export as JSON.`,
      );
    }
    return `${name}=${value}\n`;
  });
  return lines.join("");
}

/** Airflow reads a file in its locale's encoding, and ASCII is the same in each. */
const escaped = (text: string): string =>
  text.replace(/[^\n -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);

function format(noun: Noun, entries: [string, unknown][], fileFormat: FileFormat): string {
  if (fileFormat === "env") return toEnv(noun, entries);
  const all = Object.fromEntries(entries);
  return fileFormat === "yaml" ? toYaml(all) : `${escaped(JSON.stringify(all, null, 4))}\n`;
}

export async function exportFile(
  client: GustletClient,
  noun: Noun,
  file: string,
  options: ExportOptions,
): Promise<void> {
  const fileFormat = formatOf(file, options.fileFormat);
  const entries = await collect(KINDS[noun].entries(client, { ...options, fileFormat }));
  const text = format(noun, entries, fileFormat);
  if (file === STREAM) return terminal.print(text.slice(0, -1));
  await saveFile(file, text, { mode: noun === "pool" ? undefined : 0o600 });
  terminal.print(`Exported ${count(entries.length, noun)} to ${file}`);
}
