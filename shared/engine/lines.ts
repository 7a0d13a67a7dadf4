import pMap from "p-map";
import { digestOf } from "../model/bundle.js";
import { type Gate, holderOf, type Lane, type Need, type Waiter } from "../model/gate.js";
import { type GateRef, refTo } from "../model/refs.js";
import type { Run } from "../model/run.js";
import { type TaskInstance, ticketOf } from "../model/task.js";
import { capacityOf, standsAside } from "../rules/admission.js";
import { precedenceOf } from "../rules/priority.js";
import { first } from "../store/collect.js";
import type { Stored } from "../store/records.js";
import type { Agenda, Engine } from "./engine.js";
import { orReread } from "./reread.js";
import { NOT_DUE, nextAudit } from "./timers.js";
import { PIECE } from "./timing.js";

const CONCURRENT_LANES = 8;

export function laneIdOf(needs: Need[]): string {
  return `lane#${digestOf(...needs.map(({ gateId, slots }) => `${gateId} ${slots}`).sort()).slice(0, 20)}`;
}

/** Join first and look at the gate second, while a finisher releases first and looks at the line second: no wake-up is lost. */
export async function joinLine(engine: Engine, gate: Gate, waiter: Omit<Waiter, "gateId">): Promise<void> {
  await engine.store.lines.put({ ...waiter, gateId: gate.gateId });
  await engine.store.gates.markWaiting(gate, engine.newToken(), nextAudit(engine));
}

/** The entry for a lane in the line of one of its gates, with the precedence of this member. */
export function laneEntryFor(gate: Gate, needs: Need[], member: Pick<Waiter, "rank">): Waiter {
  const slots = needs.find(({ gateId }) => gateId === gate.gateId)?.slots ?? 1;
  // A lane that stands aside gets no precedence, so that all its members share one entry for others to step over.
  const rank = slots > capacityOf(gate) ? "" : precedenceOf(member.rank);
  return { gateId: gate.gateId, holder: laneIdOf(needs), slots, rank };
}

export function placeLane(
  engine: Engine,
  gate: Gate,
  member: Pick<Waiter, "holder" | "rank">,
  { needs, turnedAway }: Pick<Lane, "needs" | "turnedAway">,
): Promise<void> {
  const lane = { needs, turnedAway, member: member.holder, token: engine.newToken() };
  return joinLine(engine, gate, { ...laneEntryFor(gate, needs, member), lane });
}

/** From here on the gate answers for the task or run, which leaves the due index. */
export async function restInLine(
  { store }: Engine,
  record: Stored<TaskInstance | Run>,
  gate: GateRef,
  changes: Pick<TaskInstance, "ticket"> = {},
): Promise<Agenda> {
  const leaveIndex = store
    .recordsOf(record)
    .update(record, { ...changes, ...NOT_DUE })
    .then(() => []);
  return [refTo(gate), ...(await orReread(record, leaveIndex))];
}

/** For an instance that no longer waits where its ticket says. Resolves to the gates at which it may have held others up. */
export async function leaveLine({ store }: Engine, instance: TaskInstance): Promise<Agenda> {
  const ticket = ticketOf(instance);
  if (!ticket) return [];
  await store.lines.delete({ gateId: ticket.lineId, rank: ticket.rank, holder: holderOf(instance) });
  return ticket.gateIds.map((gateId) => ({ kind: "gate", gateId }));
}

export function firstInLine({ store }: Engine, lineId: string): Promise<Waiter | undefined> {
  return first(store.lines.list(lineId, 1));
}

/** The first few that wait for their turn at a gate. `isEmpty` if there are not even any that stand aside. */
export async function frontOf({ store }: Engine, gate: Gate): Promise<{ waiters: Waiter[]; isEmpty: boolean }> {
  const waiters: Waiter[] = [];
  let isEmpty = true;
  for await (const waiter of store.lines.list(gate.gateId, PIECE)) {
    isEmpty = false;
    if (!standsAside(gate, waiter) && waiters.push(waiter) === PIECE) break;
  }
  return { waiters, isEmpty };
}

type Test = (waiter: Waiter) => boolean;

async function readWhile({ store }: Engine, lineId: string, limit: number, isAhead: Test): Promise<Waiter[]> {
  const found: Waiter[] = [];
  for await (const waiter of store.lines.list(lineId, limit)) {
    if (!isAhead(waiter) || found.push(waiter) === limit) break;
  }
  return found;
}

/** Up to `limit` of those in these lines and in the lanes that stand in them. Each is read while `isAhead` holds. */
export async function waitersIn(
  engine: Engine,
  lineIds: string[],
  limit: number,
  isAhead: Test = () => true,
): Promise<Waiter[]> {
  const entries = (await Promise.all(lineIds.map((lineId) => readWhile(engine, lineId, limit, isAhead)))).flat();
  const found = entries.filter(({ lane }) => !lane);
  const lanes = new Map(
    entries.filter(({ lane, holder }) => lane && !lineIds.includes(holder)).map((entry) => [entry.holder, entry]),
  );
  const readLane = async ({ holder, slots }: Waiter): Promise<void> => {
    const members = found.length < limit ? await readWhile(engine, holder, limit, isAhead) : [];
    found.push(...members.map((member) => ({ ...member, slots })));
  };
  await pMap(lanes.values(), readLane, { concurrency: CONCURRENT_LANES });
  return found.slice(0, limit);
}
