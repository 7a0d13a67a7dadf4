import { UNMAPPED } from "../model/refs.js";
import { dateOf, type Run } from "../model/run.js";
import { isOutcome, type RunStamp, type TaskInstance } from "../model/task.js";
import { isExpanded } from "../rules/mapping.js";
import { expandsAtOnce, hasFixedInstances, isMapped, isPlain, type TaskNode } from "../rules/task-node.js";
import { firesEarly, type Verdict } from "../rules/trigger-rules.js";
import { retryStale, type Stored } from "../store/records.js";
import type { Tally } from "../store/tallies.js";
import type { Agenda, Engine } from "./engine.js";
import { makeDue } from "./make-due.js";
import { dueSoon } from "./timers.js";

export function stampOf(run: Run): RunStamp {
  const { dagId, runId, uid, version, generation } = run;
  return { dagId, runId, runUid: uid, version, runDate: dateOf(run), generation };
}

/** Whether a task may move: its run is running, and has no revision that has yet to reach the task. */
export function isFlowing(run: Run | undefined, { runUid, generation }: RunStamp): run is Run {
  return run?.uid === runUid && run.state === "running" && run.generation === generation;
}

/** Each generation counts afresh, so that nothing which was reported before a clear still counts after it. */
export function tallyOf({ runUid, generation }: RunStamp, name: string, size: number): Tally {
  return { runUid, size, name: generation ? `${name}@${generation}.${size}` : name };
}

export function undecided(
  { dagId, runId, runUid, version, runDate, generation }: RunStamp,
  taskId: string,
  mapIndex = UNMAPPED,
): TaskInstance {
  const stamp = { dagId, runId, runUid, version, runDate, generation };
  return { kind: "task", ...stamp, taskId, mapIndex, state: "none", tryNumber: 0, serial: 0 };
}

/** An undecided instance, moved to its first state. */
export function decided(instance: TaskInstance, state: TaskInstance["state"], now: number): TaskInstance {
  if (isOutcome(state)) return { ...instance, state, startedAt: now, endedAt: now };
  if (state !== "scheduled") return { ...instance, state };
  return { ...instance, state, tryNumber: instance.tryNumber + 1, serial: instance.serial + 1, scheduledAt: now };
}

/** Of all who create an instance, the first wins. */
export function createInstance(engine: Engine, instance: TaskInstance): Promise<Stored<TaskInstance> | undefined> {
  return engine.store.tasks.create({ ...instance, ...dueSoon(engine) });
}

/** A task in a mapped group can expand before all its upstreams have ended. Then each instance must look again. */
function promptInstances(engine: Engine, header: TaskInstance): Promise<Agenda> {
  const { tasks } = engine.store;
  return retryStale(async () => {
    const found = await tasks.get(header);
    if (!found || !isExpanded(found)) return [];
    return [await tasks.update(found, { state: "expanding", cursor: undefined, ...dueSoon(engine) })];
  });
}

/**
 * Has a task's fate decided. Until then it has no item, unless its run was revised.
 * `verdict` is for a caller who knows what the task's parents make of it, and saves a plain task from reading them.
 */
export async function promptTask(
  engine: Engine,
  stamp: RunStamp,
  task: TaskNode,
  verdict?: Exclude<Verdict, "wait">,
): Promise<Agenda> {
  const blank = undecided(stamp, task.id);
  if (!stamp.generation) {
    const ready = isMapped(task) ? "expanding" : "scheduled";
    const isSettled = isPlain(task) && (verdict === "run" || !hasFixedInstances(task));
    const state = verdict && isSettled ? (verdict === "run" ? ready : verdict) : "none";
    const created = await createInstance(engine, decided(blank, state, engine.clock.now()));
    if (created) return [created];
  }
  const woken = await makeDue(engine, blank);
  const mayHaveExpanded = task.mappedGroup !== undefined && (firesEarly(task.triggerRule) || expandsAtOnce(task));
  return mayHaveExpanded && woken.length === 0 ? promptInstances(engine, blank) : woken;
}
