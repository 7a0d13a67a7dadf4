import { type Demand, type Gate, holderOf, taskOfHolder, type Waiter } from "../model/gate.js";
import { refTo } from "../model/refs.js";
import { hasRoomFor, standsAside } from "../rules/admission.js";
import { ranges } from "../store/keys.js";
import { release } from "./dispatch.js";
import type { Agenda, Engine } from "./engine.js";
import { GATE_AUDIT_EVERY_MS, PIECE } from "./timing.js";

/** Prompts a holder that has yet to use its slots, and takes them back from one that never will. */
async function checkHolder(engine: Engine, gate: Gate, demand: Demand): Promise<Agenda> {
  const instance = await engine.store.tasks.get(taskOfHolder(demand.holder));
  const state = instance && holderOf(instance) === demand.holder ? instance.state : undefined;
  if (instance && state === "scheduled") return [instance];
  return state === "queued" || state === "running" ? [] : release(engine, gate, demand);
}

async function checkHolders(engine: Engine, gate: Gate, demands: Demand[]): Promise<Agenda> {
  return (await Promise.all(demands.map((demand) => checkHolder(engine, gate, demand)))).flat();
}

/** The head of the line, as far as it fits. Nobody passes a waiter that does not. */
async function nextInLine({ store }: Engine, gate: Gate): Promise<{ admitted: Waiter[]; isEmpty: boolean }> {
  const admitted: Waiter[] = [];
  let isEmpty = true;
  for await (const waiter of store.waiters.list(ranges.waiters(gate.gateId), { pageSize: PIECE })) {
    isEmpty = false;
    if (standsAside(gate, waiter)) continue;
    if (!hasRoomFor(gate, [...admitted, waiter]) || admitted.push(waiter) === PIECE) break;
  }
  return { admitted, isEmpty };
}

/**
 * Leases free slots to waiters, many in one write. Of several who try at once, one wins and looks again,
 * and the others stop, so admission needs no lock and finishers do not race for each slot.
 */
async function admit(engine: Engine, gate: Gate): Promise<Agenda> {
  const { gates, waiters } = engine.store;
  const { admitted, isEmpty } = await nextInLine(engine, gate);
  if (isEmpty) await gates.clearWaiting(gate);
  if (admitted.length === 0) return [];
  if (!(await gates.grant(gate, admitted, engine.newToken(), engine.clock.now() + GATE_AUDIT_EVERY_MS))) return [];
  await Promise.all(admitted.map((waiter) => waiters.delete(waiter)));
  return [...(await checkHolders(engine, gate, admitted)), refTo(gate)];
}

/** Finishes what a crash left half done: a lease that nobody used, or a slot that nobody gave back. */
async function audit(engine: Engine, gate: Gate): Promise<Agenda> {
  const holders = Object.entries(gate.holders).map(([holder, slots]) => ({ holder, slots }));
  const agenda = await checkHolders(engine, gate, holders);
  if (gate.waiting) agenda.push(...(await admit(engine, gate)));
  await engine.store.gates.audited(gate, engine.clock.now() + GATE_AUDIT_EVERY_MS);
  return agenda;
}

export async function stepGate(engine: Engine, gate: Gate): Promise<Agenda> {
  if (gate.dueAt !== undefined && gate.dueAt <= engine.clock.now()) return audit(engine, gate);
  return gate.waiting && hasRoomFor(gate, [{ holder: "", slots: 1 }]) ? admit(engine, gate) : [];
}
