import pMap from "p-map";
import { blobKeys } from "../model/blob-keys.js";
import { messageOf } from "../model/errors.js";
import type { Call, CallResult, Runner } from "../model/runner.js";
import type { TaskInstance } from "../model/task.js";
import { calendarDay } from "../rules/dates.js";
import { formatDuration } from "../rules/duration.js";
import type { TaskNode } from "../rules/graph.js";
import { afterFailure, afterFalsePoke, type Ending, type Failure, pokesInPlace } from "../rules/tries.js";
import type { LoadedVersion } from "./catalog.js";
import type { Claim } from "./claim.js";
import type { Engine } from "./engine.js";
import { InputLoader } from "./inputs.js";
import { storePayload } from "./payloads.js";

/** A sensor pokes again in place only if this much of the worker's time would be left for the poke. */
const MIN_POKE_ROOM_MS = 60_000;

/** One stay of a try on a worker. A rescheduled sensor has several. */
export interface Turn {
  engine: Engine;
  runner: Runner;
  claim: Claim;
  version: LoadedVersion;
  task: TaskNode;
  /** When the task must be stopped, so that the worker has time to record it. */
  deadline: number;
}

export type TurnEnd = Ending & Pick<TaskInstance, "result" | "lists">;

async function prepareCall({ engine, claim: { instance }, version, task }: Turn): Promise<Call> {
  const { dagId, runId, taskId, mapIndex, tryNumber, runDate } = instance;
  const [run, inputs] = await Promise.all([
    engine.catalog.run(instance),
    new InputLoader(engine, instance, version.graph).load(),
  ]);
  return {
    ...{ file: version.file, dagId, runId, taskId, mapIndex, tryNumber, conf: run.conf, inputs },
    logicalDate: runDate,
    dataInterval: run.dataInterval ?? { start: runDate, end: runDate },
    ds: calendarDay(runDate, "UTC"),
    localDs: calendarDay(runDate, version.graph.spec.timezone),
    isSensor: task.kind === "sensor",
    mappedPaths: task.mappedPaths,
    maxMapLength: engine.settings.maxMapLength,
  };
}

async function storeResult(
  { engine: { blobs }, claim: { instance } }: Turn,
  { encoded, lists }: CallResult & { kind: "returned" },
): Promise<TurnEnd> {
  const pages = lists.flatMap(({ pages }, list) =>
    pages.map((body, page) => ({ key: blobKeys.listPage(instance, list, page), body })),
  );
  await pMap(pages, ({ key, body }) => blobs.put(key, body), { concurrency: 16 });
  return {
    state: "success",
    note: "Succeeded.",
    result: encoded && (await storePayload(blobs, blobKeys.result(instance), encoded)),
    lists: lists.length > 0 ? lists.map(({ length, pageSize }) => ({ length, pageSize })) : undefined,
  };
}

function fail({ engine, claim, task }: Turn, failure: Failure & { reason: string }): Ending {
  claim.log.note(failure.reason, "error");
  return afterFailure(task, claim.instance, failure, engine.clock.now());
}

function timeOut(turn: Turn): Ending {
  const limit = formatDuration(turn.task.args.executionTimeout ?? 0);
  const reason = `The task ran past its executionTimeout of ${limit} and was stopped. Raise it, or split the task.`;
  return fail(turn, { reason, timedOut: true });
}

async function callUntilSettled(turn: Turn, signal: AbortSignal): Promise<TurnEnd> {
  const { engine, runner, claim, version, task } = turn;
  const { clock } = engine;
  const call = await prepareCall(turn);
  // What is left of executionTimeout, which spans the pokes of one turn.
  let timeoutMs = task.args.executionTimeout ?? undefined;

  for (;;) {
    const calledAt = clock.now();
    const result = await runner.call(version.bundleHash, call, {
      timeoutMs,
      signal,
      onLog: (entry) => claim.log.add(entry),
    });
    if (result.kind === "returned") return storeResult(turn, result);
    if (result.kind === "skipped") return { state: "skipped", note: `Skipped. ${result.reason}`.trim() };
    if (result.kind === "timed_out") return timeOut(turn);
    if (result.kind === "failed") return fail(turn, result);

    const ending = afterFalsePoke(task, claim.instance, clock.now());
    if (!ending.wakeAt || !pokesInPlace(task) || ending.wakeAt > turn.deadline - MIN_POKE_ROOM_MS) return ending;
    claim.log.note(ending.note);
    await clock.sleep(Math.min(ending.wakeAt - clock.now(), timeoutMs ?? Number.POSITIVE_INFINITY), signal);
    // Between two pokes nothing is lost by stopping, so the sensor goes on elsewhere.
    if (signal.aborted) return ending;
    if (timeoutMs === undefined) continue;
    timeoutMs -= clock.now() - calledAt;
    if (timeoutMs <= 0) return timeOut(turn);
  }
}

/** Runs the task's code and says how the turn ends. Trouble on the way to or from that code fails the try too. */
export async function execute(turn: Turn, signal: AbortSignal): Promise<TurnEnd> {
  try {
    return await callUntilSettled(turn, signal);
  } catch (error) {
    return fail(turn, { reason: messageOf(error) });
  }
}
