import { readFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import type { GustletClient } from "../../shared/client/index.js";
import { GustletError, messageOf } from "../../shared/model/errors.js";
import { formatBytes, MAX_REQUEST_BYTES } from "../../shared/model/limits.js";
import { decodeAs, decodeFile, UNREADABLE_TEXT } from "../../shared/rules/given-text.js";
import { count, cutAt, listOf } from "../../shared/rules/wording.js";
import { collect } from "../../shared/store/collect.js";
import { terminal } from "../terminal.js";
import { type FileFormat, formatOf, STREAM } from "./formats.js";
import type { Noun } from "./kind.js";
import { KINDS } from "./kinds.js";
import { type Entry, parseEntries } from "./parse.js";

/** Well within the time that a request has. */
const ENTITIES_PER_REQUEST = 200;
const BYTES_PER_REQUEST = MAX_REQUEST_BYTES - 1024;
const MAX_SHOWN_FAULTS = 20;

export type OnExisting = "overwrite" | "fail" | "skip";

export interface ImportOptions {
  fileFormat?: FileFormat;
  encoding?: string;
}

const bytesOf = (entity: object): number => Buffer.byteLength(JSON.stringify(entity)) + 1;

async function readText(file: string, encoding: string | undefined): Promise<string> {
  const bytes = await (file === STREAM ? buffer(process.stdin) : readFile(file));
  if (encoding) return decodeAs(encoding, bytes);
  const decoded = decodeFile(bytes);
  if (!decoded) throw new GustletError(`it ${UNREADABLE_TEXT}, or name its --encoding`);
  if (decoded.isCodePage)
    terminal.warn(`${file} is not UTF-8, and was read as windows-1252. If it is another, pass --encoding.`);
  return decoded.text;
}

/** Other readers of such files would drop these. */
function warnOfDotenvHabits(entries: Entry[]): void {
  const names = entries.filter(([, value]) => /^(["']).*\1$|^\s|\s$|\s#/.test(String(value))).map(([name]) => name);
  if (names.length === 0) return;
  terminal.warn(
    `As in Airflow, quotes, outer spaces and what follows a "#" are part of the value of: ${listOf(names)}`,
  );
}

/** The API's entities by name, once every entry has been checked. */
export async function readEntities(noun: Noun, file: string, options: ImportOptions): Promise<Map<string, object>> {
  const format = formatOf(file, options.fileFormat);
  const entries: Entry[] = await readText(file, options.encoding)
    .then((text) => parseEntries(text, format))
    .catch((error) => {
      throw new GustletError(`${file} cannot be imported: ${messageOf(error)}. Nothing was changed.`);
    });
  if (format === "env") warnOfDotenvHabits(entries);
  const [entities, seen] = [new Map<string, object>(), new Set<string>()];
  const faults = entries.flatMap(([name, value]) => {
    try {
      if (seen.has(name) || !seen.add(name)) throw new GustletError("It is there twice. Keep one.");
      const entity = KINDS[noun].entityOf(name, value);
      if (bytesOf(entity) > BYTES_PER_REQUEST)
        throw new GustletError(`As JSON it is over ${formatBytes(MAX_REQUEST_BYTES)}. Shorten it.`);
      entities.set(name, entity);
      return [];
    } catch (error) {
      return `  ${noun} "${cutAt(String(name), 100)}": ${messageOf(error)}`;
    }
  });
  if (faults.length === 0) return entities;
  const heading = `Nothing was imported from ${file}, because of ${count(faults.length, `bad ${noun}`)}:`;
  throw new GustletError([heading, ...faults.slice(0, MAX_SHOWN_FAULTS)].join("\n"));
}

function* inRequests(entities: object[]): Generator<object[]> {
  let [part, bytes]: [object[], number] = [[], 0];
  for (const entity of entities) {
    if (part.length === ENTITIES_PER_REQUEST || bytes + bytesOf(entity) > BYTES_PER_REQUEST) {
      yield part;
      [part, bytes] = [[], 0];
    }
    part.push(entity);
    bytes += bytesOf(entity);
  }
  if (part.length > 0) yield part;
}

export async function importFile(
  client: GustletClient,
  noun: Noun,
  file: string,
  onExisting: OnExisting,
  options: ImportOptions,
): Promise<void> {
  const entities = await readEntities(noun, file, options);
  const stored = onExisting === "overwrite" ? [] : await collect(KINDS[noun].storedNames(client));
  const existing = stored.filter((name) => entities.has(name));
  if (onExisting === "fail" && existing.length > 0) {
    throw new GustletError(
      `Nothing was imported, because these exist: ${listOf(existing)}. Pass -a overwrite, or -a skip.`,
    );
  }
  let imported = 0;
  try {
    for (const part of inRequests([...entities.values()])) {
      const action = { action: "create", action_on_existence: onExisting, entities: part as never[] } as const;
      const { create } = await client.patch(`/api/v2/${noun}s`, { body: { actions: [action] } });
      if (create?.errors[0]) throw new GustletError(create.errors[0].error);
      imported += create?.success.length ?? 0;
    }
  } catch (error) {
    if (imported > 0)
      terminal.warn(`${imported} of ${entities.size} were stored before this. It is safe to import the file again.`);
    throw error;
  }
  terminal.print(
    `Imported ${count(imported, noun)}${existing.length > 0 ? `, and skipped those that exist: ${listOf(existing)}` : ""}`,
  );
}
