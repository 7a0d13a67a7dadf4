import { GustletError } from "../model/errors.js";
import { DEFAULT_POOL, type Gate, type PoolEntry, poolGate, taskOfHolder } from "../model/gate.js";
import type { PoolSpec } from "../model/spec.js";
import { slotsOf } from "../rules/admission.js";
import { ranges } from "../store/keys.js";
import { retryStale, type Stored } from "../store/records.js";
import { collect } from "../store/store.js";
import { drive } from "./drive.js";
import type { Engine } from "./engine.js";

/** A longer line is reported as this long. */
const MAX_COUNTED_WAITERS = 1000;

export interface PoolUsage extends PoolEntry {
  slots: number;
  running: number;
  /** Leased, but not yet claimed by a worker. */
  queued: number;
  waiting: number;
}

// A pool exists once its gate has a size. Growing it wakes its waiters, and shrinking it stops nothing.
async function resize(engine: Engine, name: string, slots: number | undefined): Promise<void> {
  const gate = await engine.store.gates.resize(poolGate(name), slots);
  if (gate?.waiting) await drive(engine, [gate]);
}

async function find({ store }: Engine, name: string): Promise<{ entry?: Stored<PoolEntry>; gate: Gate }> {
  const [entry, gate] = await Promise.all([store.pools.get({ name }), store.gates.get(poolGate(name))]);
  return { entry, gate };
}

async function requirePool(engine: Engine, name: string): Promise<{ entry: Stored<PoolEntry>; gate: Gate }> {
  const { entry, gate } = await find(engine, name);
  if (entry) return { entry, gate };
  throw new GustletError(`Pool "${name}" was not found. Check its name, or create it.`, "not_found");
}

/** Code sets a pool's size when it first declares it and when it declares another. In between, an admin's size stays. */
export function declarePool(engine: Engine, { name, slots, description }: PoolSpec): Promise<void> {
  return retryStale(async () => {
    const { entry, gate } = await find(engine, name);
    if (entry?.declaredSlots === slots && gate.size !== undefined) return;
    await resize(engine, name, slots);
    await engine.store.pools.replace(entry, {
      name,
      description: description ?? entry?.description,
      declaredSlots: slots,
    });
  });
}

export function ensureDefaultPool(engine: Engine): Promise<void> {
  return retryStale(async () => {
    const { name, slots, description } = DEFAULT_POOL;
    const { entry, gate } = await find(engine, name);
    if (gate.size === undefined) await resize(engine, name, slots);
    if (!entry) await engine.store.pools.replace(entry, { name, description });
  });
}

export function createPool(engine: Engine, { name, slots, description }: PoolSpec): Promise<void> {
  return retryStale(async () => {
    const { entry, gate } = await find(engine, name);
    if (entry && gate.size !== undefined) {
      throw new GustletError(`Pool "${name}" exists already. Change it, or choose another name.`, "conflict");
    }
    await engine.store.pools.replace(entry, { name, description });
    await resize(engine, name, slots);
  });
}

/** A description of null removes it. */
export function updatePool(
  engine: Engine,
  name: string,
  { slots, description }: { slots?: number; description?: string | null },
): Promise<void> {
  return retryStale(async () => {
    const { entry } = await requirePool(engine, name);
    if (description !== undefined) await engine.store.pools.update(entry, { description: description ?? undefined });
    if (slots !== undefined) await resize(engine, name, slots);
  });
}

/** Tasks that hold its slots finish. Others wait until the pool is back. */
export async function deletePool(engine: Engine, name: string): Promise<void> {
  if (name === DEFAULT_POOL.name) throw new GustletError(`"${name}" cannot be deleted. Resize it instead.`);
  await retryStale(async () => {
    const { entry } = await requirePool(engine, name);
    await resize(engine, name, undefined);
    await engine.store.pools.delete(entry);
  });
}

export async function poolUsage(engine: Engine, name: string): Promise<PoolUsage> {
  const { tasks, waiters } = engine.store;
  const { entry, gate } = await requirePool(engine, name);
  const slotsIfRunning = async ([holder, slots]: [string, number]): Promise<number> =>
    (await tasks.get(taskOfHolder(holder)))?.state === "running" ? slots : 0;
  const running = (await Promise.all(Object.entries(gate.holders).map(slotsIfRunning))).reduce((a, b) => a + b, 0);
  const line = gate.waiting ? waiters.list(ranges.waiters(gate.gateId), { pageSize: MAX_COUNTED_WAITERS }) : undefined;
  const waiting = line ? slotsOf(await collect(line, MAX_COUNTED_WAITERS)) : 0;
  return { ...entry, slots: gate.size ?? 0, running, queued: gate.used - running, waiting };
}
