import { type Demand, type Gate, MAX_HOLDERS, UNLIMITED } from "../model/gate.js";
import type { GateRef } from "../model/refs.js";
import type { DescribeUpdate, Placeholders } from "./expression.js";
import { DUE_INDEX, dueShardOf, keys } from "./keys.js";
import type { Table } from "./table.js";

/**
 * Gates are too busy for compare-and-swap, so each change is one update with its own conditions.
 * Each is safe to apply twice, and resolves to the gate as it is afterwards, or to undefined if it was refused.
 */
export class Gates {
  constructor(private readonly table: Table) {}

  async get(ref: GateRef): Promise<Gate> {
    return (await this.table.get<Gate>(keys.gate(ref))) ?? { kind: "gate", gateId: ref.gateId, used: 0, holders: {} };
  }

  /** Leases slots to a newcomer, unless anyone waits. */
  acquire(gate: Gate, demand: Demand, auditAt: number): Promise<Gate | undefined> {
    return this.lease(gate, [demand], auditAt, () => ({ conditions: ["attribute_not_exists(waiting)"] }));
  }

  /** Leases slots to waiters: to all of them or to none. */
  async grant(gate: Gate, waiters: Demand[], token: string, auditAt: number): Promise<Gate | undefined> {
    const granted = await this.lease(gate, waiters, auditAt, ({ value }) => ({ set: [`lastGrant = ${value(token)}`] }));
    // A refusal may be our own write, repeated, and then nobody else would start those waiters.
    const latest = granted ?? (await this.get(gate));
    return latest.lastGrant === token ? latest : undefined;
  }

  release(ref: GateRef, { holder, slots }: Demand): Promise<Gate | undefined> {
    return this.update(ref, ({ name, value }) => ({
      remove: [name("holders", holder)],
      add: [`used ${value(-slots)}`],
      conditions: [`${name("holders", holder)} = ${value(slots)}`],
    }));
  }

  /** With no size, the gate admits nobody. Its holders keep their slots either way. */
  resize(ref: GateRef, size: number | undefined): Promise<Gate | undefined> {
    return this.update(ref, (placeholders) => {
      const { name, value } = placeholders;
      const set = createIfAbsent(ref, placeholders);
      return size === undefined
        ? { set, remove: [name("size")] }
        : { set: [...set, `${name("size")} = ${value(size)}`] };
    });
  }

  /** Call it after storing a waiter. */
  markWaiting(ref: GateRef, token: string, auditAt: number): Promise<Gate | undefined> {
    return this.update(ref, (placeholders) => ({
      set: [
        ...createIfAbsent(ref, placeholders),
        ...keepDue(ref, auditAt, placeholders),
        `waiting = ${placeholders.value(token)}`,
      ],
    }));
  }

  /** Call it after finding no waiters. It is refused if one has joined since `gate` was read. */
  clearWaiting(gate: Gate): Promise<Gate | undefined> {
    return this.update(gate, ({ value }) => ({
      remove: ["waiting"],
      conditions: [`waiting = ${value(gate.waiting)}`],
    }));
  }

  /** Takes a gate out of the due index if it may rest and is still as it was read. Otherwise sets its next audit. */
  async audited(gate: Gate, nextAuditAt: number, mayRest = gate.used === 0): Promise<void> {
    const wentIdle =
      mayRest &&
      (await this.update(gate, ({ value }) => ({
        remove: [DUE_INDEX.timeKey, DUE_INDEX.shardKey],
        conditions: [
          `used = ${value(gate.used)}`,
          `(attribute_not_exists(newest) OR newest = ${value(gate.newest ?? "")})`,
          "attribute_not_exists(waiting)",
        ],
      })));
    if (wentIdle) return;
    await this.update(gate, ({ value }) => ({
      set: [`${DUE_INDEX.timeKey} = ${value(nextAuditAt)}`],
      conditions: [`attribute_exists(${DUE_INDEX.timeKey})`],
    }));
  }

  private lease(gate: Gate, demands: Demand[], auditAt: number, more: DescribeUpdate): Promise<Gate | undefined> {
    const total = demands.reduce((sum, { slots }) => sum + slots, 0);
    return this.update(gate, (placeholders) => {
      const { name, value } = placeholders;
      const { set = [], conditions = [] } = more(placeholders);
      const sizeIsAsRead = `${name("size")} = ${value(gate.size)}`;
      const slotsSuffice = gate.size === UNLIMITED ? [] : [`used <= ${value((gate.size ?? 0) - total)}`];
      const itemStaysSmall = `size(holders) <= ${value(MAX_HOLDERS - demands.length)}`;
      const noneHoldsYet = demands.map(({ holder }) => `attribute_not_exists(${name("holders", holder)})`);
      return {
        set: [
          ...demands.map(({ holder, slots }) => `${name("holders", holder)} = ${value(slots)}`),
          ...keepDue(gate, auditAt, placeholders),
          `newest = ${value(demands[0]?.holder)}`,
          ...set,
        ],
        add: [`used ${value(total)}`],
        conditions: [sizeIsAsRead, ...slotsSuffice, itemStaysSmall, ...noneHoldsYet, ...conditions],
      };
    });
  }

  private update(ref: GateRef, describe: DescribeUpdate): Promise<Gate | undefined> {
    return this.table.update(keys.gate(ref), describe);
  }
}

function unlessSet(fields: object, { name, value }: Placeholders): string[] {
  return Object.entries(fields).map(
    ([field, first]) => `${name(field)} = if_not_exists(${name(field)}, ${value(first)})`,
  );
}

function createIfAbsent({ kind, gateId }: GateRef, placeholders: Placeholders): string[] {
  return unlessSet({ kind, gateId, used: 0, holders: {} }, placeholders);
}

/** A gate joins the due index with each lease and each waiter. */
function keepDue(ref: GateRef, auditAt: number, placeholders: Placeholders): string[] {
  return unlessSet({ [DUE_INDEX.timeKey]: auditAt, [DUE_INDEX.shardKey]: dueShardOf(keys.gate(ref)) }, placeholders);
}
