import { type Demand, type Gate, holderOf, poolGate } from "../model/gate.js";
import { type GateRef, refTo } from "../model/refs.js";
import type { Run } from "../model/run.js";
import type { TaskInstance } from "../model/task.js";
import { hasRoomFor, rankOf } from "../rules/admission.js";
import type { Stored } from "../store/records.js";
import type { Agenda, Engine } from "./engine.js";
import { orReread } from "./reread.js";
import { NOT_DUE } from "./timers.js";
import { GATE_AUDIT_EVERY_MS } from "./timing.js";

/** A caller whose demand is `waiting` goes on with `restInLine`. */
type Seeking = "held" | "waiting" | "changed";

/** Leases slots, or joins the line for them. If the gate has `changed` since it was read, ask again. */
export async function seekSlots(engine: Engine, gate: Gate, demand: Demand, rank: string): Promise<Seeking> {
  const { gates, waiters } = engine.store;
  const auditAt = engine.clock.now() + GATE_AUDIT_EVERY_MS;
  if (demand.holder in gate.holders) return "held";
  if (!gate.waiting && hasRoomFor(gate, [demand])) {
    return (await gates.acquire(gate, demand, auditAt)) ? "held" : "changed";
  }
  await waiters.put({ gateId: gate.gateId, rank, ...demand });
  await gates.markWaiting(gate, engine.newToken(), auditAt);
  return "waiting";
}

/** From here on the gate answers for the task or run, which leaves the due index. */
export async function restInLine(
  { store }: Engine,
  record: Stored<TaskInstance | Run>,
  gate: GateRef,
): Promise<Agenda> {
  const leaveIndex = store
    .recordsOf(record)
    .update(record, NOT_DUE)
    .then(() => []);
  return [refTo(gate), ...(await orReread(record, leaveIndex))];
}

/** Resolves to the gate if someone may be waiting for the slots. */
export async function release({ store }: Engine, ref: GateRef, demand: Demand): Promise<Agenda> {
  const gate = await store.gates.release(ref, demand);
  // A refusal may be our own write, repeated, so it says nothing about waiters.
  return !gate || gate.waiting ? [refTo(ref)] : [];
}

export async function releaseLeases(engine: Engine, instance: TaskInstance): Promise<Agenda> {
  const holder = holderOf(instance);
  const releases = (instance.leases ?? []).map(({ gateId, slots }) =>
    release(engine, { kind: "gate", gateId }, { holder, slots }),
  );
  return (await Promise.all(releases)).flat();
}

/** For a scheduled instance that will not run after all. It would be passed over anyway, but only once its pool has room. */
export async function leaveLine({ store, catalog }: Engine, instance: TaskInstance): Promise<void> {
  const { gateId } = poolGate((await catalog.graph(instance)).task(instance.taskId).args.pool);
  await store.waiters.delete({ gateId, rank: rankOf(instance), holder: holderOf(instance) });
}
