import { GustletError, messageOf } from "../model/errors.js";
import { formatBytes, LIST_PAGE_BYTES, MAX_RESULT_BYTES } from "../model/limits.js";
import type { Call, Returned } from "../model/runner.js";
import { describePath, describeType, encodeValue, isPlainObject, valueAt } from "../model/values.js";
import { mappableList } from "../rules/mapping.js";

/** Encodes a result or an XCom. `name` is what an error calls it. */
export function encodeWithinLimit(value: unknown, name = "result"): Buffer {
  const tooLarge = (size: string): Error =>
    new GustletError(
      `The ${name} is ${size}, and the limit is ${formatBytes(MAX_RESULT_BYTES)}. ` +
        "Store the data, in S3 for one, and return where it is.",
    );
  try {
    const encoded = encodeValue(value, name);
    if (encoded.byteLength > MAX_RESULT_BYTES) throw tooLarge(formatBytes(encoded.byteLength));
    return encoded;
  } catch (error) {
    const passesLongestString = /Invalid string length|Cannot create a string longer/.test(messageOf(error));
    throw passesLongestString ? tooLarge("over 500 MiB") : error;
  }
}

function chosenBy({ decides }: Call, value: unknown): string[] | undefined {
  if (decides !== "branch") return decides && !value ? [] : undefined;
  const ids = [value ?? []].flat();
  const wrong = ids.findIndex((id) => typeof id !== "string");
  if (wrong < 0) return ids as string[];
  throw new GustletError(
    `The branch chose a value that is ${describeType(ids[wrong])}. Return a task or group id, a list of them, or null.`,
  );
}

export function outputsOf(value: unknown): [string, unknown][] {
  if (value === undefined || isPlainObject(value)) return Object.entries(value ?? {});
  throw new GustletError(`multipleOutputs is set, but the result is ${describeType(value)}. Return an object.`);
}

export function packResult(call: Call, value: unknown): Omit<Returned, "outletExtras"> {
  const encoded = value === undefined || !call.doXcomPush ? undefined : encodeWithinLimit(value);
  const lists = call.mappedPaths.map((path) => {
    const list = mappableList(describePath("result", path), valueAt(value, path), call.maxMapLength);
    if (!encoded) throw new GustletError("The result is mapped over, but doXcomPush is false. Set it for this task.");
    if (encoded.byteLength <= LIST_PAGE_BYTES) return { path, length: list.length, pages: [] };
    const pageSize = Math.ceil((list.length * LIST_PAGE_BYTES) / encodeValue(list).byteLength);
    const pages: Buffer[] = [];
    for (let start = 0; start < list.length; start += pageSize)
      pages.push(encodeValue(list.slice(start, start + pageSize)));
    return { path, length: list.length, pageSize, pages };
  });
  return { kind: "returned", encoded, lists, chosen: chosenBy(call, value) };
}
