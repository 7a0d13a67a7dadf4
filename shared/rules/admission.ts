import { type Demand, type Gate, MAX_HOLDERS, UNLIMITED } from "../model/gate.js";
import type { TaskInstance } from "../model/task.js";

export function capacityOf(gate: Gate): number {
  return gate.size === UNLIMITED ? Number.POSITIVE_INFINITY : (gate.size ?? 0);
}

export function slotsOf(demands: Demand[]): number {
  return demands.reduce((sum, { slots }) => sum + slots, 0);
}

export function hasRoomFor(gate: Gate, demands: Demand[]): boolean {
  const holders = Object.keys(gate.holders).length + demands.length;
  return holders <= MAX_HOLDERS && gate.used + slotsOf(demands) <= capacityOf(gate);
}

/** A waiter that is larger than the whole gate, or that is in already, must not hold up those behind it. */
export function standsAside(gate: Gate, waiter: Demand): boolean {
  return waiter.slots > capacityOf(gate) || waiter.holder in gate.holders;
}

/** The older run goes first, then the lower map index. */
export function rankOf({ runDate, mapIndex }: Pick<TaskInstance, "runDate" | "mapIndex">): string {
  return `${new Date(runDate).toISOString()}#${String(mapIndex + 1).padStart(9, "0")}`;
}
