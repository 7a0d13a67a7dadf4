import {
  type Demand,
  type Gate,
  holderOf,
  type LaneEntry,
  type Need,
  taskOfHolder,
  type Waiter,
} from "../model/gate.js";
import { idOf, refTo } from "../model/refs.js";
import { type Contest, canNeverFit, hasRoomFor, mayAdmit, stopperOf } from "../rules/admission.js";
import { collect } from "../store/collect.js";
import type { Agenda, Engine } from "./engine.js";
import { checkHolders } from "./holders.js";
import { frontOf, laneEntryFor, placeLane } from "./lines.js";
import { withoutExpired } from "./rates.js";
import { readStake } from "./stakes.js";
import { dueSoon, nextAudit } from "./timers.js";
import { INSIST_FOR_MS, PIECE } from "./timing.js";

/** After this many, the gates are evidently never free together by chance. */
const TURNED_AWAY_LIMIT = 2;

const rivalIn = (waiters: Waiter[], entry: LaneEntry): Waiter | undefined =>
  waiters.find(({ holder }) => holder !== entry.holder);

async function contestAt(engine: Engine, need: Need, entry: LaneEntry): Promise<Contest> {
  const gate = await withoutExpired(engine, (await readStake(engine, need)).gate);
  return { need, gate, rival: mayAdmit(gate) ? rivalIn((await frontOf(engine, gate)).waiters, entry) : undefined };
}

function demandsAt({ need }: Contest, members: Waiter[]): Demand[] {
  return members.map(({ holder }) => ({ holder, slots: need.slots }));
}

/** The member leaves its lane, to take its gates one by one and keep each while it waits for the next. */
async function letInsist(engine: Engine, member: Waiter): Promise<Agenda> {
  const { tasks, lines } = engine.store;
  const instance = await tasks.get(taskOfHolder(member.holder));
  const isWaiting = instance?.state === "scheduled" && holderOf(instance) === member.holder;
  const changes = { insistsUntil: engine.clock.now() + INSIST_FOR_MS, ticket: undefined, ...dueSoon(engine) };
  const agenda = isWaiting ? [await tasks.update(instance, changes)] : [];
  await lines.delete(member);
  return agenda;
}

/** Moves a lane to the line of the gate that stops its first member. It costs the same for any number of members. */
async function stepAside(engine: Engine, entry: LaneEntry, member: Waiter, stopper: Contest): Promise<Agenda> {
  const { needs } = entry.lane;
  const place = laneEntryFor(stopper.gate, needs, member);
  const stays = place.gateId === entry.gateId;
  if (stays && place.rank === entry.rank) return [];

  const wasFull = !stays && !canNeverFit(stopper) && !hasRoomFor(stopper.gate, [stopper.need]);
  const turnedAway = entry.lane.turnedAway + Number(wasFull);
  const insists = turnedAway >= TURNED_AWAY_LIMIT;
  const agenda = insists ? await letInsist(engine, member) : [];
  await placeLane(engine, stopper.gate, member, { needs, turnedAway: insists ? 0 : turnedAway });
  await engine.store.lines.withdraw(entry);
  return [...agenda, refTo(stopper.gate), { kind: "gate", gateId: entry.gateId }];
}

/**
 * Grants gate by gate, in the fixed order, so that of two lanes that race for the same gates one gets them all.
 * Members that are left with only some give those back when they are dispatched.
 */
async function grantAll(engine: Engine, contests: Contest[], members: Waiter[]): Promise<Agenda | undefined> {
  const { gates, lines } = engine.store;
  const granted: Contest[] = [];
  for (const contest of contests) {
    const gate = await gates.grant(contest.gate, demandsAt(contest, members), engine.newToken(), nextAudit(engine));
    if (!gate) break;
    granted.push({ ...contest, gate });
  }
  if (granted.length === 0) return undefined;
  await Promise.all(members.map((member) => lines.delete(member)));
  const checks = granted.map((contest) => checkHolders(engine, contest.gate, demandsAt(contest, members)));
  // Each gate names every member. Given twice, a member would be read again.
  const prompted = new Map((await Promise.all(checks)).flat().map((ref) => [idOf(ref), ref]));
  const stillOpen = [...granted, ...contests.slice(granted.length)].filter(({ gate }) => mayAdmit(gate));
  return [...prompted.values(), ...stillOpen.map(({ gate }) => refTo(gate))];
}

/** Gives the lane at the front of a gate's line its turn. Its members get all of their gates together, or none. */
export async function admitLane(engine: Engine, gate: Gate, entry: LaneEntry, front: Waiter[]): Promise<Agenda> {
  const { lines } = engine.store;
  const home = { need: entry, gate, rival: rivalIn(front, entry) };
  const [members, contests] = await Promise.all([
    collect(lines.list(entry.holder, PIECE), PIECE),
    Promise.all(entry.lane.needs.map((need) => (need.gateId === gate.gateId ? home : contestAt(engine, need, entry)))),
  ]);

  // Such a task never waits under this serial again. Whoever granted its slots may have taken that for a refusal.
  const holding = members.filter(({ holder }) => contests.some((contest) => holder in contest.gate.holders));
  const [next] = members;
  if (!next || holding.length > 0) {
    await (next ? Promise.all(holding.map((member) => lines.delete(member))) : lines.withdraw(entry));
    return [...holding.map(({ holder }) => taskOfHolder(holder)), refTo(gate)];
  }

  const stopper = stopperOf([home, ...contests], [next]);
  if (stopper) return stepAside(engine, entry, next, stopper);
  const stop = members.findIndex((_, place) => stopperOf(contests, members.slice(0, place + 1)));
  const agenda = await grantAll(engine, contests, stop < 0 ? members : members.slice(0, stop));
  // Whoever won at the lane's own gate looks again. A winner elsewhere knows nothing of this lane.
  if (!agenda) return contests[0] === home ? [] : [refTo(gate)];
  if (entry.lane.turnedAway > 0) {
    await placeLane(engine, gate, { ...next, rank: entry.rank }, { ...entry.lane, turnedAway: 0 });
  }
  return agenda;
}
