import type { Engine } from "../../shared/engine/engine.js";
import { instancesOf } from "../../shared/engine/listing.js";
import { loadPayload } from "../../shared/engine/payloads.js";
import { readLogPart } from "../../shared/engine/try-log.js";
import { xcomsOf } from "../../shared/engine/xcoms.js";
import type { Run } from "../../shared/model/run.js";
import { labelOf, RESULT_KEY, shownState, type TaskInstance } from "../../shared/model/task.js";
import { decodeValue } from "../../shared/model/values.js";

export interface TaskReport {
  state: ReturnType<typeof shownState>;
  tries: number;
  result: unknown;
  /** What it pushed, by key. */
  xcoms: Record<string, unknown>;
  /** Of its last try. */
  log: string;
}

export interface TestRun {
  runId: string;
  state: "success" | "failed";
  /** With the waits that were skipped. */
  elapsedMs: number;
  /** By task id. An instance of a mapped task is there as "stats[0]". */
  tasks: Record<string, TaskReport>;
  states: Record<string, TaskReport["state"]>;
}

async function reportOf({ blobs }: Engine, instance: TaskInstance): Promise<TaskReport> {
  const values = xcomsOf(instance).map(async ({ key, value }) => [key, decodeValue(await loadPayload(blobs, value))]);
  const { [RESULT_KEY]: result, ...xcoms } = Object.fromEntries(await Promise.all(values));
  const parts = Array.from({ length: (instance.log?.parts ?? 0) + 1 }, (_, part) => readLogPart(blobs, instance, part));
  const log = (await Promise.all(parts))
    .flat()
    .map(({ text }) => text)
    .join("\n");
  return { state: shownState(instance), tries: instance.tryNumber, result, xcoms, log };
}

export async function reportRun(engine: Engine, run: Run): Promise<TestRun> {
  const reports: [string, TaskReport][] = [];
  for await (const instance of instancesOf(engine, run))
    reports.push([labelOf(instance), await reportOf(engine, instance)]);
  return {
    runId: run.runId,
    state: run.state === "success" ? "success" : "failed",
    elapsedMs: (run.endedAt ?? run.queuedAt) - run.queuedAt,
    tasks: Object.fromEntries(reports),
    states: Object.fromEntries(reports.map(([label, { state }]) => [label, state])),
  };
}
