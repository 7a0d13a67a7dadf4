import { DevalueError, parse, stringify } from "devalue";
import { GustletError, messageOf } from "./errors.js";
import { formatBytes, MAX_REPLY_BYTES, MAX_RESULT_BYTES } from "./limits.js";
import { withinStack } from "./nesting.js";
import type { Path } from "./spec.js";

// A stored value is UTF-8 text whose first letter names its encoding.
// Plain data skips devalue, which needs several times the time and memory on large values.
const JSON_TAG = "j";
const DEVALUE_TAG = "d";

/** Deeper data is left to devalue, which also ends the walk of a cycle. */
const MAX_PLAIN_DEPTH = 64;

function survivesJson(root: unknown): boolean {
  // JSON repeats a member wherever it is shared, so a small value can stand for more text than may be stored.
  let membersLeft = MAX_RESULT_BYTES / 2;
  function survives(value: unknown, depth: number): boolean {
    if (--membersLeft < 0) return false;
    if (value === null || typeof value === "string" || typeof value === "boolean") return true;
    if (typeof value === "number") return Number.isFinite(value) && !Object.is(value, -0);
    if (typeof value !== "object" || depth > MAX_PLAIN_DEPTH) return false;
    if (!Array.isArray(value) && Object.getPrototypeOf(value) !== Object.prototype) return false;
    for (const member of Array.isArray(value) ? value : Object.values(value)) {
      if (!survives(member, depth + 1)) return false;
    }
    return true;
  }
  return survives(root, 0);
}

/** `name` is what an error calls the value. */
export function encodeValue(value: unknown, name = "result"): Buffer {
  if (survivesJson(value)) return Buffer.from(JSON_TAG + JSON.stringify(value));
  try {
    const text = withinStack(`The ${name}`, () =>
      stringify(value, { Buffer: (bytes) => Buffer.isBuffer(bytes) && [bytes.toString("base64")] }),
    );
    // UTF-8 cannot hold half of a surrogate pair, but a JSON escape can.
    return Buffer.from(DEVALUE_TAG + text.replace(/\p{Surrogate}/gu, (half) => JSON.stringify(half).slice(1, -1)));
  } catch (error) {
    if (!(error instanceof DevalueError)) throw error;
    throw new GustletError(
      `${name}${error.path} cannot be stored (${error.message}). ` +
        "Return plain objects, arrays, strings, numbers, Date, bigint, Map, Set or bytes.",
    );
  }
}

export const isPlainJson = (encoded: Uint8Array): boolean => encoded[0] === JSON_TAG.charCodeAt(0);

export function decodeValue(encoded: Uint8Array): unknown {
  const bytes = Buffer.from(encoded.buffer, encoded.byteOffset, encoded.byteLength);
  const [tag, text] = [bytes.toString("utf8", 0, 1), bytes.toString("utf8", 1)];
  if (tag !== JSON_TAG && tag !== DEVALUE_TAG) {
    throw new GustletError(`This value has the encoding "${tag}". Upgrade Gustlet to the release that wrote it.`);
  }
  try {
    if (tag === JSON_TAG) return JSON.parse(text);
    return parse(text, { Buffer: ([base64]: [string]) => Buffer.from(base64, "base64") });
  } catch (error) {
    throw new GustletError(`A stored value cannot be read (${messageOf(error)}). Clear the task that wrote it.`);
  }
}

function plainLeaf(value: unknown): unknown {
  if (typeof value === "bigint") return value.toString();
  if (typeof value !== "object" || value === null) return value ?? null;
  if (value instanceof Date) return value.toJSON();
  if (value instanceof RegExp || value instanceof URL || value instanceof URLSearchParams) return String(value);
  if (value instanceof ArrayBuffer) return Buffer.from(value).toString("base64");
  if (ArrayBuffer.isView(value))
    return Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString("base64");
  return value;
}

/** A value as the API shows it: ISO text for a date, digits for a bigint, base64 for bytes. */
export function toPlainJson(root: unknown): unknown {
  const ancestors = new Set<unknown>();
  // Members that are shared, or that point at each other, are spelt out along every path to them.
  let charsLeft = MAX_REPLY_BYTES;

  function plain(given: unknown): unknown {
    const value = ancestors.has(given) ? "[circular]" : plainLeaf(given);
    charsLeft -= typeof value === "string" ? value.length + 2 : 2;
    if (charsLeft < 0) {
      const problem = `This value is over ${formatBytes(MAX_REPLY_BYTES)} as JSON, which repeats whatever it shares.`;
      throw new GustletError(`${problem} Pass it from task to task, or make it smaller.`, "too_large");
    }
    if (typeof value !== "object" || value === null) return value;

    ancestors.add(value);
    const isList = Array.isArray(value) || value instanceof Set;
    const members: unknown[] = [];
    if (isList) for (const member of value) members.push(plain(member));
    else
      for (const [key, member] of value instanceof Map ? value : Object.entries(value))
        members.push([keyText(plain(key)), plain(member)]);
    ancestors.delete(value);
    return isList ? members : Object.fromEntries(members as [string, unknown][]);
  }
  const keyText = (key: unknown): string => (typeof key === "string" ? key : JSON.stringify(key));
  return withinStack("This value", () => plain(root));
}

export function valueAt(value: unknown, path: Path): unknown {
  return path.reduce((parent, key) => (parent as Record<string | number, unknown> | undefined)?.[key], value);
}

export function describePath(root: string, path: Path): string {
  return root + path.map((key) => (typeof key === "number" ? `[${key}]` : `.${key}`)).join("");
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && [Object.prototype, null].includes(Object.getPrototypeOf(value));
}

/** Reads well after "it is". */
export function describeType(value: unknown): string {
  return value === null || value === undefined ? String(value) : `of type ${value.constructor?.name ?? "Object"}`;
}
