import { setTimeout as delay } from "node:timers/promises";
import { drive } from "../../shared/engine/drive.js";
import type { Engine } from "../../shared/engine/engine.js";
import { instancesOf } from "../../shared/engine/listing.js";
import { markRun } from "../../shared/engine/steer.js";
import { GustletError } from "../../shared/model/errors.js";
import { isOver, type Run } from "../../shared/model/run.js";
import { isOutcome, labelOf } from "../../shared/model/task.js";
import { formatDuration } from "../../shared/rules/duration.js";
import { listOf } from "../../shared/rules/wording.js";
import { collect } from "../../shared/store/collect.js";
import type { LocalHost } from "../local/host.js";
import type { SkippingClock } from "./skipping-clock.js";

const LOOK_EVERY_MS = 2;

/** Fails the run, so that it does not go on during the next. */
async function giveUp(engine: Engine, run: Run, within: number): Promise<GustletError> {
  const waiting = (await collect(instancesOf(engine, run))).filter(
    ({ state }) => state !== "none" && !isOutcome(state),
  );
  const named = listOf(waiting.map((instance) => `"${labelOf(instance)}" is ${instance.state}`));
  await drive(engine, await markRun(engine, run, "failed"));
  return new GustletError(
    `DAG "${run.dagId}" did not end within ${formatDuration(within)}: ${named}. Raise "within", or end that wait.`,
  );
}

/** Sets a run going, and moves the clock on whenever nothing is left to do but wait. */
export async function play(host: LocalHost, clock: SkippingClock, started: Run, within: number): Promise<Run> {
  const { engine } = host;
  const deadline = clock.now() + within;
  await drive(engine, [started]);
  for (; ; await delay(LOOK_EVERY_MS)) {
    if (!host.isIdle) continue;
    const [run = started, dueAt] = await Promise.all([engine.store.runs.get(started), engine.store.firstDueAt()]);
    if (!host.isIdle) continue;
    if (isOver(run) && run.dueAt === undefined) return run;
    const next = Math.min(dueAt, host.nextMessageAt);
    if (next > deadline) throw await giveUp(engine, run, within);
    clock.skipTo(next);
    if (next === dueAt) await host.tick();
  }
}
