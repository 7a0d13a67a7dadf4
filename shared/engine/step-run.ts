import { refTo } from "../model/refs.js";
import type { Run } from "../model/run.js";
import type { RunStamp } from "../model/task.js";
import { retryStale, type Stored } from "../store/records.js";
import { establishRun } from "./create-run.js";
import type { Agenda, Engine } from "./engine.js";
import { applyVerdict, stampOf } from "./instances.js";
import { hold, requireDag } from "./pause.js";
import { orReread } from "./reread.js";
import { dueSoon, NOT_DUE, sleepUntil } from "./timers.js";
import { PIECE } from "./timing.js";

async function start(engine: Engine, run: Stored<Run>): Promise<Agenda> {
  const { runs } = engine.store;
  const now = engine.clock.now();
  const notBefore = Math.max(run.runAfter, run.logicalDate ?? run.runAfter);
  // A test run may be for any date.
  if (notBefore > now && run.triggeredBy !== "test") {
    await sleepUntil(engine, run, notBefore, (timing) => runs.update(run, timing));
    return [];
  }
  if ((await requireDag(engine, run.dagId)).paused) {
    if (run.dueAt === undefined) return [];
    if (!(await hold(engine, run.dagId, run))) return [refTo(run)];
    await runs.update(run, NOT_DUE);
    return [];
  }
  return [await runs.update(run, { state: "running", startedAt: now, cursor: 0, ...dueSoon(engine, run) })];
}

async function createRoots(engine: Engine, run: Stored<Run>, cursor: number): Promise<Agenda> {
  const { roots } = await engine.catalog.graph(run);
  if (roots.length === 0) return endRun(engine, stampOf(run), "success").then(() => []);
  const piece = roots.slice(cursor, cursor + PIECE);
  const created = await Promise.all(piece.map((task) => applyVerdict(engine, stampOf(run), task, "run")));
  // Once its first tasks exist, they answer for the run.
  const progress = cursor + PIECE < roots.length ? { cursor: cursor + PIECE } : { cursor: undefined, ...NOT_DUE };
  return [...created.flat(), ...(await orReread(run, engine.store.runs.update(run, progress)))];
}

export async function stepRun(engine: Engine, run: Stored<Run>): Promise<Agenda> {
  if (run.state === "creating") {
    const established = await establishRun(engine, run);
    return established ? [established] : [];
  }
  if (run.state === "queued") return start(engine, run);
  return run.cursor === undefined ? [] : createRoots(engine, run, run.cursor);
}

export function endRun(engine: Engine, stamp: RunStamp, state: "success" | "failed"): Promise<void> {
  const { runs } = engine.store;
  return retryStale(async () => {
    const run = await runs.get(stamp);
    if (run?.state !== "running") return;
    await runs.update(run, { state, endedAt: engine.clock.now(), cursor: undefined, ...NOT_DUE });
    engine.logger.info("Run ended", { dagId: run.dagId, runId: run.runId, state });
  });
}
