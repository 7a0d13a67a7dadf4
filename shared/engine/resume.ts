import pMap from "p-map";
import type { Ref } from "../model/refs.js";
import { drive } from "./drive.js";
import type { Engine } from "./engine.js";

async function makeOverdue({ store, clock }: Engine, ref: Ref): Promise<void> {
  const now = clock.now();
  const overdue = { dueAt: now, timerFor: undefined };
  if (ref.kind === "gate") {
    await store.gates.audited(await store.gates.get(ref), now);
  } else if (ref.kind === "task") {
    const instance = await store.tasks.get(ref);
    if (instance) await store.tasks.update(instance, { ...overdue, aliveUntil: instance.aliveUntil && now });
  } else if (ref.kind === "run") {
    const run = await store.runs.get(ref);
    if (run?.timerFor) await store.runs.update(run, overdue);
  } else {
    const dag = await store.dags.get(ref);
    if (dag?.timerFor) await store.dags.update(dag, overdue);
  }
}

/**
 * For a host that knows that every worker and message is gone, as the local one does when it starts.
 * The sweep would find the same, but only after its waits.
 */
export async function resume(engine: Engine): Promise<void> {
  const unfinished = await engine.store.due(Number.MAX_SAFE_INTEGER);
  await pMap(unfinished, (ref) => makeOverdue(engine, ref), { concurrency: 16 });
  await drive(engine, unfinished);
}
