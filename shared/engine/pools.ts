import { isDeepStrictEqual } from "node:util";
import { GustletError } from "../model/errors.js";
import {
  DEFAULT_POOL,
  type Demand,
  type Gate,
  type PoolEntry,
  type Terms,
  taskOfHolder,
  type Waiter,
} from "../model/gate.js";
import { gateOf, poolGate } from "../model/gate-kinds.js";
import type { PoolSpec } from "../model/spec.js";
import type { TaskInstance } from "../model/task.js";
import { slotsOf } from "../rules/admission.js";
import { withoutUndefined } from "../rules/options.js";
import { retryStale, type Stored } from "../store/records.js";
import { drive } from "./drive.js";
import type { Engine } from "./engine.js";
import { waitersIn } from "./lines.js";
import { reconsider } from "./step-gate.js";

/** A longer line is reported as this long. */
const MAX_COUNTED_WAITERS = 1000;

export interface PoolUsage extends PoolEntry {
  slots: number;
  includeDeferred: boolean;
  running: number;
  deferred: number;
  /** Leased, but not yet claimed by a worker. */
  queued: number;
  waiting: number;
}

// A pool exists once its gate has a size. Growing it wakes its waiters, and shrinking it stops nothing.
async function setTerms(engine: Engine, name: string, terms: Terms): Promise<void> {
  if (Object.keys(terms).length === 0) return;
  const gate = await engine.store.gates.setTerms(poolGate(name), terms);
  const ofRate = "rate" in terms ? await reconsider(engine, [gateOf("rate", name)]) : [];
  await drive(engine, gate?.waiting ? [gate, ...ofRate] : ofRate);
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

/** Code sets each term when it first declares it and when it declares another value. In between, an admin's stays. */
export function declarePool(
  engine: Engine,
  { name, slots, description, includeDeferred, rate }: PoolSpec,
): Promise<void> {
  return retryStale(async () => {
    const { entry, gate } = await find(engine, name);
    const terms = {
      ...((entry?.declaredSlots !== slots || gate.size === undefined) && { size: slots }),
      ...(entry?.declaredDeferred !== includeDeferred && { includeDeferred }),
      ...(!isDeepStrictEqual(gate.rate, rate) && { rate }),
    };
    if (Object.keys(terms).length === 0) return;
    await setTerms(engine, name, terms);
    await engine.store.pools.replace(entry, {
      name,
      description: description ?? entry?.description,
      declaredSlots: slots,
      declaredDeferred: includeDeferred,
    });
  });
}

export function ensureDefaultPool(engine: Engine): Promise<void> {
  return retryStale(async () => {
    const { name, slots, description } = DEFAULT_POOL;
    const { entry, gate } = await find(engine, name);
    if (gate.size === undefined) await setTerms(engine, name, { size: slots });
    if (!entry) await engine.store.pools.replace(entry, { name, description });
  });
}

export function createPool(engine: Engine, { name, slots, description, includeDeferred }: PoolSpec): Promise<void> {
  return retryStale(async () => {
    const { entry, gate } = await find(engine, name);
    if (entry && gate.size !== undefined) {
      throw new GustletError(`Pool "${name}" exists already. Change it, or choose another name.`, "conflict");
    }
    await engine.store.pools.replace(entry, { name, description });
    await setTerms(engine, name, { size: slots, includeDeferred });
  });
}

/** A description of null removes it. */
export function updatePool(
  engine: Engine,
  name: string,
  { slots, description, includeDeferred }: { slots?: number; description?: string | null; includeDeferred?: boolean },
): Promise<void> {
  return retryStale(async () => {
    const { entry } = await requirePool(engine, name);
    if (description !== undefined) await engine.store.pools.update(entry, { description: description ?? undefined });
    await setTerms(engine, name, withoutUndefined({ size: slots, includeDeferred }));
  });
}

export function checkDeletable(name: string): void {
  if (name === DEFAULT_POOL.name) throw new GustletError(`"${name}" cannot be deleted. Resize it instead.`);
}

/** Tasks that hold its slots finish. Others wait until the pool is back. */
export async function deletePool(engine: Engine, name: string): Promise<void> {
  checkDeletable(name);
  await retryStale(async () => {
    const { entry } = await requirePool(engine, name);
    await setTerms(engine, name, { size: undefined, includeDeferred: undefined, rate: undefined });
    await engine.store.pools.delete(entry);
  });
}

/** A task that holds slots of a pool, or waits for some. */
export interface Occupant {
  slots: number;
  instance: TaskInstance;
}

async function withInstances({ store }: Engine, demands: Demand[]): Promise<Occupant[]> {
  const instances = await Promise.all(demands.map(({ holder }) => store.tasks.get(taskOfHolder(holder))));
  return demands.flatMap(({ slots }, place) => (instances[place] ? { slots, instance: instances[place] } : []));
}

const holdersOf = ({ holders }: Gate): Demand[] =>
  Object.entries(holders).map(([holder, slots]) => ({ holder, slots }));

function lineOf(engine: Engine, name: string, gate: Gate, most: number): Promise<Waiter[]> {
  const lineIds = [...(gate.waiting ? [gate.gateId] : []), ...(gate.rate ? [gateOf("rate", name).gateId] : [])];
  return waitersIn(engine, lineIds, most);
}

/** Up to `most` of its holders, and as many from the start of its line. */
export async function poolTraffic(
  engine: Engine,
  name: string,
  most: number,
): Promise<Record<"holders" | "waiting", Occupant[]>> {
  const { gate } = await requirePool(engine, name);
  const line = (await lineOf(engine, name, gate, most)).sort((a, b) => (a.rank < b.rank ? -1 : 1));
  const [holders, waiting] = await Promise.all([
    withInstances(engine, holdersOf(gate).slice(0, most)),
    withInstances(engine, line),
  ]);
  return { holders, waiting };
}

export async function poolUsage(engine: Engine, name: string): Promise<PoolUsage> {
  const { entry, gate } = await requirePool(engine, name);
  const holders = await withInstances(engine, holdersOf(gate));
  const [running = 0, deferred = 0] = ["running", "deferred"].map((wanted) =>
    slotsOf(holders.filter(({ instance }) => instance.state === wanted)),
  );
  const line = await lineOf(engine, name, gate, MAX_COUNTED_WAITERS);
  return {
    ...entry,
    slots: gate.size ?? 0,
    includeDeferred: !!gate.includeDeferred,
    running,
    deferred,
    queued: gate.used - running - deferred,
    waiting: slotsOf(line),
  };
}
