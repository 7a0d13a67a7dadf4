import type { DagHead } from "../model/dag.js";
import { type Demand, type Gate, holderOf, poolGate, UNLIMITED } from "../model/gate.js";
import { encodeMessage } from "../model/messages.js";
import { refTo } from "../model/refs.js";
import type { Run } from "../model/run.js";
import type { Lease, TaskInstance } from "../model/task.js";
import { rankOf } from "../rules/admission.js";
import { hasNotBegun, unscheduled } from "../rules/edits.js";
import type { TaskNode } from "../rules/task-node.js";
import { isLatestRun } from "../rules/timetable.js";
import type { Stored } from "../store/records.js";
import { outletEvents } from "./asset-events.js";
import { requireDag } from "./dags.js";
import type { Agenda, Engine } from "./engine.js";
import { isFlowing } from "./instances.js";
import { hold } from "./pause.js";
import { release, restInLine, seekSlots } from "./slots.js";
import { dueSoon, NOT_DUE } from "./timers.js";
import { MAX_RESEND_AFTER_MS, RESCUE_AFTER_MS } from "./timing.js";

// Save before sending. If we die in between, the sweep finds the queued instance and sends it.
async function enqueue(
  engine: Engine,
  instance: Stored<TaskInstance>,
  changes: Partial<TaskInstance>,
): Promise<Agenda> {
  await engine.store.tasks.update(instance, { state: "queued", ...changes });
  await engine.queues.work.send([{ body: encodeMessage(instance) }]);
  return [];
}

/** A new serial voids any slot or place in line that the instance had. */
async function standDown(
  engine: Engine,
  instance: Stored<TaskInstance>,
  { gate, demand }: { gate: Gate; demand: Demand },
  changes: Partial<TaskInstance> = {},
): Promise<Agenda> {
  await engine.store.tasks.update(instance, { ...changes, serial: instance.serial + 1, ...NOT_DUE });
  return demand.holder in gate.holders ? release(engine, gate, demand) : [];
}

/** What a task that needs no worker has to show for itself. */
function doneAtOnce(
  instance: TaskInstance,
  task: TaskNode,
  dag: DagHead,
  run: Run,
  now: number,
): Partial<TaskInstance> {
  const isOutdated =
    task.decides === "latest_only" &&
    run.type !== "manual" &&
    run.dataInterval !== undefined &&
    !isLatestRun(dag.schedule, run.dataInterval, now);
  return {
    state: "success",
    startedAt: now,
    endedAt: now,
    decision: isOutdated ? { spared: [], generation: instance.generation ?? 0 } : undefined,
    events: outletEvents(instance, task, now),
  };
}

/** Takes a scheduled instance to a worker, or to whatever it must wait for. */
export async function dispatch(engine: Engine, instance: Stored<TaskInstance>): Promise<Agenda> {
  const { tasks, gates, runs } = engine.store;
  const task = (await engine.catalog.graph(instance)).task(instance.taskId);
  const [dag, gate, run] = await Promise.all([
    requireDag(engine, instance.dagId),
    gates.get(poolGate(task.args.pool)),
    runs.get(instance),
  ]);
  const demand = { holder: holderOf(instance), slots: task.args.poolSlots };
  const now = engine.clock.now();
  const queue = (leases: Lease[]): Promise<Agenda> =>
    enqueue(engine, instance, { leases, queuedAt: now, ...dueSoon(engine, instance) });

  // What scheduled it may have been cleared since. The revision that did so is on its way here.
  if (!isFlowing(run, instance)) {
    return hasNotBegun(instance) ? standDown(engine, instance, { gate, demand }, unscheduled(instance)) : [];
  }
  if (dag.paused) {
    return (await hold(engine, dag.dagId, instance))
      ? standDown(engine, instance, { gate, demand })
      : [refTo(instance)];
  }
  if (task.kind === "empty") {
    return [
      await tasks.update(instance, { ...doneAtOnce(instance, task, dag, run, now), ...dueSoon(engine, instance) }),
    ];
  }
  if (gate.size === UNLIMITED && !(demand.holder in gate.holders)) return queue([]);

  const seeking = await seekSlots(engine, gate, demand, rankOf(instance));
  if (seeking === "held") return queue([{ gateId: gate.gateId, slots: demand.slots }]);
  return seeking === "changed" ? [refTo(instance)] : restInLine(engine, instance, gate);
}

export async function resend(engine: Engine, instance: Stored<TaskInstance>): Promise<Agenda> {
  const now = engine.clock.now();
  if ((instance.dueAt ?? now) > now) return [];
  const resends = (instance.resends ?? 0) + 1;
  return enqueue(engine, instance, {
    resends,
    dueAt: now + Math.min(RESCUE_AFTER_MS * 2 ** resends, MAX_RESEND_AFTER_MS),
  });
}
