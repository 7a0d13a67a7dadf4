import type { GateRef, RunRef, TaskRef } from "./refs.js";
import type { Run } from "./run.js";

export const DEFAULT_POOL = { name: "default_pool", slots: 128, description: "Default pool" } as const;
export const UNLIMITED = -1;

/** Keeps a gate's item under DynamoDB's 400 KB, even with the longest task ids. */
export const MAX_HOLDERS = 1000;

/** A limit on how much may run at once. */
export interface Gate extends GateRef {
  /** Absent while tasks wait for a pool that does not exist. */
  size?: number;
  used: number;
  /** Slots by holder. Recording who holds them is what makes a repeated write harmless. */
  holders: Record<string, number>;
  /** Present while there may be waiters, and different after each one joins. */
  waiting?: string;
  /** The token of the latest grant to waiters. */
  lastGrant?: string;
  /** A holder of the latest lease, by which an audit knows that it has seen them all. */
  newest?: string;
  dueAt?: number;
}

export interface Demand {
  holder: string;
  slots: number;
}

export interface Waiter extends Demand {
  gateId: string;
  /** Waiters are admitted in the order of this text. */
  rank: string;
}

/** Lists a pool and describes it. Its size is on its gate. */
export interface PoolEntry {
  name: string;
  description?: string;
  /** The size that code last declared, to tell a change of the code from an upload of the same. */
  declaredSlots?: number;
}

export function poolGate(name: string): GateRef {
  return { kind: "gate", gateId: `pool#${name}` };
}

export function holderOf(task: TaskRef & { serial: number }): string {
  return [task.runUid, task.taskId, task.mapIndex, task.serial].join("/");
}

export function taskOfHolder(holder: string): TaskRef {
  const [runUid = "", taskId = "", mapIndex] = holder.split("/");
  return { kind: "task", runUid, taskId, mapIndex: Number(mapIndex) };
}

/** Holds a DAG to its `maxActiveRuns`. The runs of a backfill have a gate of their own. */
export function runGate(dagId: string, backfillId?: number): GateRef {
  return { kind: "gate", gateId: ["runs", dagId, ...(backfillId === undefined ? [] : [backfillId])].join("#") };
}

export function demandOfRun({ runId, uid, serial = 0 }: Run): Demand {
  return { holder: [runId, uid, serial].join("/"), slots: 1 };
}

export function isRunGate({ gateId }: GateRef): boolean {
  return gateId.startsWith("runs#");
}

export function runOfHolder({ gateId }: GateRef, holder: string): RunRef {
  return { kind: "run", dagId: gateId.split("#")[1] ?? "", runId: holder.split("/")[0] ?? "" };
}
