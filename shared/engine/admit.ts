import {
  type Demand,
  demandOfRun,
  type Gate,
  holderOf,
  isRunGate,
  runOfHolder,
  taskOfHolder,
  type Waiter,
} from "../model/gate.js";
import { type Ref, refTo } from "../model/refs.js";
import { hasRoomFor, standsAside } from "../rules/admission.js";
import { ranges } from "../store/keys.js";
import type { Agenda, Engine } from "./engine.js";
import { release } from "./slots.js";
import { GATE_AUDIT_EVERY_MS, PIECE } from "./timing.js";

/** The run or task whose slots these are, if it has yet to use them. */
async function findHolder({ store }: Engine, gate: Gate, holder: string): Promise<Ref | "in use" | "gone"> {
  if (isRunGate(gate)) {
    const run = await store.runs.get(runOfHolder(gate, holder));
    if (!run || demandOfRun(run).holder !== holder) return "gone";
    if (run.state !== "queued") return run.state === "running" ? "in use" : "gone";
    return run.held ? "in use" : run;
  }
  const instance = await store.tasks.get(taskOfHolder(holder));
  if (!instance || holderOf(instance) !== holder) return "gone";
  return instance.state === "scheduled" ? instance : ["queued", "running"].includes(instance.state) ? "in use" : "gone";
}

/** Prompts a holder that has yet to use its slots, and takes them back from one that never will. */
async function checkHolder(engine: Engine, gate: Gate, demand: Demand): Promise<Agenda> {
  const holder = await findHolder(engine, gate, demand.holder);
  if (holder === "gone") return release(engine, gate, demand);
  return holder === "in use" ? [] : [holder];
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
  // A run may wait for days, and gives its slot back by a step that the sweep answers for.
  const mayRest = gate.used === 0 || (isRunGate(gate) && agenda.length === 0);
  if (gate.waiting) agenda.push(...(await admit(engine, gate)));
  await engine.store.gates.audited(gate, engine.clock.now() + GATE_AUDIT_EVERY_MS, mayRest);
  return agenda;
}

export async function stepGate(engine: Engine, gate: Gate): Promise<Agenda> {
  if (gate.dueAt !== undefined && gate.dueAt <= engine.clock.now()) return audit(engine, gate);
  return gate.waiting && hasRoomFor(gate, [{ holder: "", slots: 1 }]) ? admit(engine, gate) : [];
}
