import pMap from "p-map";
import { encodeMessage } from "../model/messages.js";
import { type Ref, refTo } from "../model/refs.js";
import { StaleWrite } from "../store/records.js";
import { stepGate } from "./admit.js";
import type { Agenda, Engine } from "./engine.js";
import { stepDag } from "./step-dag.js";
import { stepRun } from "./step-run.js";
import { stepTask } from "./step-task.js";

const CONCURRENT_STEPS = 16;
/** Steps that one invocation takes before it hands the rest to the scheduler. */
const STEP_BUDGET = 400;

/** Reads the record, unless the entry is one already. */
async function load<Found>(entry: Ref, read: () => Promise<Found>): Promise<Found> {
  return "rev" in entry ? (entry as Found) : read();
}

async function takeStep(engine: Engine, entry: Ref): Promise<Agenda> {
  const { store } = engine;
  switch (entry.kind) {
    case "dag": {
      const dag = await load(entry, () => store.dags.get(entry));
      return dag ? stepDag(engine, dag) : [];
    }
    case "run": {
      const run = await load(entry, () => store.runs.get(entry));
      return run ? stepRun(engine, run) : [];
    }
    case "task": {
      const instance = await load(entry, () => store.tasks.get(entry));
      return instance ? stepTask(engine, instance) : [];
    }
    case "gate":
      return stepGate(engine, await store.gates.get(entry));
  }
}

async function tryStep(engine: Engine, entry: Ref): Promise<Agenda> {
  try {
    return await takeStep(engine, entry);
  } catch (error) {
    if (error instanceof StaleWrite) return [refTo(entry)];
    // The record is still due, so the sweep comes back to it. Its neighbours need not wait for that.
    engine.logger.error("A step failed, and will be taken again", { ref: refTo(entry), error });
    return [];
  }
}

/** Of two copies of a record, nobody knows the newer, so it is read again. */
function withoutRepeats(agenda: Agenda): Agenda {
  const byId = new Map<string, Ref>();
  for (const entry of agenda) {
    const ref = refTo(entry);
    const id = JSON.stringify(ref);
    byId.set(id, byId.has(id) ? ref : entry);
  }
  return [...byId.values()];
}

/** Has the scheduler look at these, in place of the caller. */
async function handOver(engine: Engine, agenda: Agenda): Promise<void> {
  await engine.queues.timers.send(agenda.map((ref) => ({ body: encodeMessage(ref) })));
}

/**
 * Moves records forward, and whatever they set in motion, until all of it waits for a worker, a slot or a time.
 * Every step is conditional and may be repeated, so any number of callers may drive the same records at once.
 */
export async function drive(engine: Engine, first: Agenda, budget = STEP_BUDGET): Promise<void> {
  let agenda = withoutRepeats(first);
  for (let left = budget; agenda.length > 0 && left > 0; ) {
    const wave = agenda.splice(0, left);
    left -= wave.length;
    const next = await pMap(wave, (entry) => tryStep(engine, entry), { concurrency: CONCURRENT_STEPS });
    agenda = withoutRepeats([...agenda, ...next.flat()]);
  }
  await handOver(engine, agenda);
}
