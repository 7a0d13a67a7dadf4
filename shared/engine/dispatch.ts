import { type Demand, type Gate, holderOf, poolGate, UNLIMITED } from "../model/gate.js";
import { encodeMessage } from "../model/messages.js";
import { type GateRef, refTo } from "../model/refs.js";
import type { Lease, TaskInstance } from "../model/task.js";
import { hasRoomFor, rankOf } from "../rules/admission.js";
import type { Stored } from "../store/records.js";
import type { Agenda, Engine } from "./engine.js";
import { hold, requireDag } from "./pause.js";
import { orReread } from "./reread.js";
import { dueSoon, NOT_DUE } from "./timers.js";
import { GATE_AUDIT_EVERY_MS, MAX_RESEND_AFTER_MS, RESCUE_AFTER_MS } from "./timing.js";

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

// Save before sending. If we die in between, the sweep finds the queued instance and sends it.
async function enqueue(
  engine: Engine,
  instance: Stored<TaskInstance>,
  changes: Partial<TaskInstance>,
): Promise<Agenda> {
  await engine.store.tasks.update(instance, { state: "queued", ...changes });
  await engine.queues.work.send([{ body: encodeMessage(instance) }]);
  return [];
}

/** From here on the gate answers for the instance. */
async function waitInLine(engine: Engine, instance: Stored<TaskInstance>, gate: Gate, demand: Demand): Promise<Agenda> {
  const { store } = engine;
  await store.waiters.put({ gateId: gate.gateId, rank: rankOf(instance), ...demand });
  await store.gates.markWaiting(gate, engine.newToken(), engine.clock.now() + GATE_AUDIT_EVERY_MS);
  const leaveIndex = store.tasks.update(instance, NOT_DUE).then(() => []);
  return [refTo(gate), ...(await orReread(instance, leaveIndex))];
}

async function waitForUnpause(
  engine: Engine,
  instance: Stored<TaskInstance>,
  gate: Gate,
  demand: Demand,
): Promise<Agenda> {
  if (!(await hold(engine, instance.dagId, instance))) return [refTo(instance)];
  // A new serial voids any slot or place in line that the instance had.
  await engine.store.tasks.update(instance, { serial: instance.serial + 1, ...NOT_DUE });
  return demand.holder in gate.holders ? release(engine, gate, demand) : [];
}

/** Takes a scheduled instance to a worker, or to whatever it must wait for. */
export async function dispatch(engine: Engine, instance: Stored<TaskInstance>): Promise<Agenda> {
  const { store } = engine;
  const { kind, args } = (await engine.catalog.graph(instance)).task(instance.taskId);
  const [dag, gate] = await Promise.all([requireDag(engine, instance.dagId), store.gates.get(poolGate(args.pool))]);
  const demand = { holder: holderOf(instance), slots: args.poolSlots };
  const now = engine.clock.now();
  const queue = (leases: Lease[]): Promise<Agenda> =>
    enqueue(engine, instance, { leases, queuedAt: now, ...dueSoon(engine, instance) });

  if (dag.paused) return waitForUnpause(engine, instance, gate, demand);
  if (kind === "empty") {
    const done = { startedAt: now, endedAt: now, ...dueSoon(engine, instance) };
    return [await store.tasks.update(instance, { state: "success", ...done })];
  }

  const lease = { gateId: gate.gateId, slots: demand.slots };
  if (demand.holder in gate.holders) return queue([lease]);
  if (gate.size === UNLIMITED) return queue([]);
  if (gate.waiting || !hasRoomFor(gate, [demand])) return waitInLine(engine, instance, gate, demand);
  return (await store.gates.acquire(gate, demand, now + GATE_AUDIT_EVERY_MS)) ? queue([lease]) : [refTo(instance)];
}

export async function resend(engine: Engine, instance: Stored<TaskInstance>): Promise<Agenda> {
  const now = engine.clock.now();
  if ((instance.dueAt ?? now) > now) return [];
  const resends = (instance.resends ?? 0) + 1;
  return enqueue(engine, instance, {
    resends,
    dueAt: now + Math.min(RESCUE_AFTER_MS * 2 ** resends, MAX_RESEND_AFTER_MS),
  });
}
