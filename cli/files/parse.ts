import { isMap, LineCounter, parseDocument, type Scalar, visit } from "yaml";
import { GustletError, messageOf } from "../../shared/model/errors.js";
import type { FileFormat } from "./formats.js";
import { Literal, type Value } from "./values.js";

/** Python writes the last three, which JSON lacks. */
const JSON_LITERAL = /^(-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?|true|false|NaN|-?Infinity)$/;

const USUAL_FAULTS = {
  json: "check its quotes, commas and brackets, and that it has no comments",
  yaml: "check its colons and quotes, and that it has plain spaces and no tabs",
};

export type Entry = [name: string, value: Value];

// No message quotes the file, since it holds secrets.
function faultAt(line: number, why: string): GustletError {
  return new GustletError(`line ${line}: ${why}`);
}

/** As Airflow reads it: all after the first "=" is the value, with any quotes. */
function parseEnv(text: string): Entry[] {
  return text.split("\n").flatMap((line, place): Entry[] => {
    if (/^\s*(#|$)/.test(line)) return [];
    const [, name, value = ""] = /^\s*([^=]*[^=\s])\s*=(.*)$/s.exec(line) ?? [];
    if (name === undefined) throw faultAt(place + 1, "it is not of the form NAME=value");
    return [[name, value]];
  });
}

/** As PyYAML has it, "y" and "1e3" are text. A date stays as it was written. */
function yamlValueOf({ value, source = "" }: Scalar): Value {
  if (typeof value === "boolean" && source.length > 1) return new Literal(source, String(value));
  if (typeof value !== "number" || /^[+-]?\d+e/i.test(source)) return value === null ? null : source;
  return new Literal(source, JSON_LITERAL.test(source) ? source : String(value));
}

/** JSON is read as the YAML that it also is, by which its numbers keep their digits and a fault has a line. */
export function parseValue(text: string, format: "json" | "yaml"): { value: Value; names: string[] } {
  const lineCounter = new LineCounter();
  const version = format === "yaml" ? "1.1" : "1.2";
  const document = parseDocument(text, { version, lineCounter, prettyErrors: false, uniqueKeys: false });
  const refuse = (offset: number, why: string): Error =>
    faultAt(lineCounter.linePos(offset).line, `it is not ${format.toUpperCase()} (${why})`);
  const [error] = document.errors;
  if (error) throw refuse(error.pos[0], USUAL_FAULTS[format]);
  visit(document, {
    Scalar(place, node) {
      const { source = "", type, range } = node;
      const isJson =
        type === "QUOTE_DOUBLE" ||
        (place !== "key" && type === "PLAIN" && (source === "null" || JSON_LITERAL.test(source)));
      if (format === "json" && !isJson) throw refuse(range?.[0] ?? 0, "text needs double quotes");
      if (type !== "PLAIN" || typeof node.value === "symbol") return;
      if (place === "key") node.value = source;
      else if (format === "yaml") node.value = yamlValueOf(node);
      else if (source !== "null") node.value = new Literal(source, source);
    },
  });
  const names = isMap(document.contents) ? document.contents.items.map(({ key }) => String(Object(key).source)) : [];
  try {
    return { value: document.toJS({ mapAsMap: true }), names };
  } catch (thrown) {
    throw new GustletError(messageOf(thrown));
  }
}

/** The entries of a file, with a name that is there twice given twice. */
export function parseEntries(given: string, format: FileFormat): Entry[] {
  const text = given.replace(/\r\n?/g, "\n");
  if (text.trim() === "") throw new GustletError("it is empty");
  if (format === "env") return parseEnv(text);
  const { value, names } = parseValue(text, format);
  if (!(value instanceof Map)) throw new GustletError('it does not map names to values, as {"name": ...} does');
  const seen = new Set<string>();
  const repeats = names.filter((name) => seen.has(name) || !seen.add(name));
  return [...value, ...repeats.map((name): Entry => [name, null])];
}
