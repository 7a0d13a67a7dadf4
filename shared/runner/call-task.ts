import { type DagCode, type TaskCode, type TaskContext, WANTED_OUTCOME } from "../model/dag-code.js";
import { GustletError, messageOf } from "../model/errors.js";
import { formatBytes, LIST_PAGE_BYTES, MAX_RESULT_BYTES } from "../model/limits.js";
import type { Call, CallResult, Input } from "../model/runner.js";
import { decodeValue, describePath, encodeValue, valueAt } from "../model/values.js";
import { mappableList } from "../rules/mapping.js";
import { describeError } from "./describe-error.js";

function readInput(input: Input, task: TaskCode, params: unknown): unknown {
  const decode = (encoded: Uint8Array | undefined): unknown => encoded && decodeValue(encoded);
  switch (input.from) {
    case "result":
      return decode(input.encoded);
    case "results":
      return input.encoded.map(decode);
    case "params":
      return params;
    case "code":
      return task.literals.get(input.name);
  }
}

function encodeResult(value: unknown): Buffer {
  const tooLarge = (size: string): Error =>
    new GustletError(
      `The result is ${size}, and the limit is ${formatBytes(MAX_RESULT_BYTES)}. ` +
        "Store the data, in S3 for one, and return where it is.",
    );
  try {
    const encoded = encodeValue(value);
    if (encoded.byteLength > MAX_RESULT_BYTES) throw tooLarge(formatBytes(encoded.byteLength));
    return encoded;
  } catch (error) {
    const passesLongestString = /Invalid string length|Cannot create a string longer/.test(messageOf(error));
    throw passesLongestString ? tooLarge("over 500 MiB") : error;
  }
}

function packResult(call: Call, value: unknown): CallResult {
  const encoded = value === undefined ? undefined : encodeResult(value);
  const lists = call.mappedPaths.map((path) => {
    const list = mappableList(describePath("result", path), valueAt(value, path), call.maxMapLength);
    const bytes = encoded?.byteLength ?? 0;
    if (bytes <= LIST_PAGE_BYTES) return { length: list.length, pages: [] };
    const pageSize = Math.ceil((list.length * LIST_PAGE_BYTES) / encodeValue(list).byteLength);
    const pages: Buffer[] = [];
    for (let start = 0; start < list.length; start += pageSize)
      pages.push(encodeValue(list.slice(start, start + pageSize)));
    return { length: list.length, pageSize, pages };
  });
  return { kind: "returned", encoded, lists };
}

export function failureOf(thrown: unknown): CallResult {
  const wanted = (thrown as { [WANTED_OUTCOME]?: string } | null | undefined)?.[WANTED_OUTCOME];
  if (wanted === "skipped") return { kind: "skipped", reason: messageOf(thrown) };
  return { kind: "failed", reason: describeError(thrown), final: wanted === "failed" };
}

/** Calls one task's function with its context, and encodes what it returns. */
export async function callTask(
  dags: DagCode[],
  call: Call,
  tools: Pick<TaskContext, "log" | "signal">,
): Promise<CallResult> {
  const { dagId, runId, taskId, mapIndex, tryNumber } = call;
  const dag = dags.find(({ spec }) => spec.id === dagId);
  const task = dag?.tasks.get(taskId);
  if (!dag || !task) {
    throw new GustletError(
      `${call.file} defined task "${taskId}" of DAG "${dagId}" when it was uploaded, but does not on this worker. ` +
        "Make the file build the same DAG each time, whatever the date or environment.",
    );
  }

  const conf = JSON.parse(call.conf);
  const params = await dag.parseParams(conf);
  const inputs = call.inputs.map((input) => [input.name, valueAt(readInput(input, task, params), input.path)]);
  const returned = await task.run({
    ...{ dagId, runId, taskId, mapIndex, tryNumber, conf, params, ...tools },
    logicalDate: new Date(call.logicalDate),
    dataInterval: { start: new Date(call.dataInterval.start), end: new Date(call.dataInterval.end) },
    ds: call.ds,
    localDs: call.localDs,
    input: Object.fromEntries(inputs),
  });

  if (!call.isSensor) return packResult(call, returned);
  const { done, value } = returned as { done: boolean; value?: unknown };
  return done ? packResult(call, value) : { kind: "not_yet" };
}
