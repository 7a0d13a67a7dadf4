import type { TaskInstance } from "../model/task.js";
import { publishEvent } from "./asset-events.js";
import type { Agenda, Engine } from "./engine.js";
import { releaseLeases } from "./slots.js";

/** What an instance owes to others stays noted on it until it has been paid, so a crash loses none of it. */
export const NO_DEBTS = { leases: undefined, events: undefined } as const;

export function hasDebts({ leases, events, watchers }: TaskInstance): boolean {
  return [leases, events, watchers].some((list) => list?.length);
}

/** Gives back its slots, and publishes its asset events. */
export async function payDebts(engine: Engine, instance: TaskInstance): Promise<Agenda> {
  const published = (instance.events ?? []).map((event) => publishEvent(engine, event));
  return (await Promise.all([releaseLeases(engine, instance), ...published])).flat();
}
