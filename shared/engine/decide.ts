import { type Timed, UNMAPPED } from "../model/refs.js";
import type { Run } from "../model/run.js";
import type { TaskInstance } from "../model/task.js";
import { isExpanded, lengthOf, mappingOf } from "../rules/mapping.js";
import { expandsAtOnce, isMapped, looksAtPast, type TaskNode } from "../rules/task-node.js";
import { verdictOn } from "../rules/verdict.js";
import type { Stored } from "../store/records.js";
import type { Agenda, Engine } from "./engine.js";
import { planExpansion } from "./expand.js";
import { decided, isFlowing } from "./instances.js";
import { watchPast } from "./past.js";
import { standingOf } from "./standing.js";
import { dueSoon, NOT_DUE } from "./timers.js";
import { RECHECK_EVERY_MS } from "./timing.js";

/** The instance as it is decided, or else when it is to look again by itself. */
type Decision = TaskInstance | Timed;

async function decideTask(engine: Engine, instance: TaskInstance, task: TaskNode, run: Run): Promise<Decision> {
  const verdict = expandsAtOnce(task) ? "run" : verdictOn(task, await standingOf(engine, { instance, task }));
  if (verdict === "wait") return NOT_DUE;
  const now = engine.clock.now();
  if (verdict === "run" && looksAtPast(task) && (await watchPast(engine, instance, task, run))) {
    return { dueAt: now + RECHECK_EVERY_MS };
  }
  if (isMapped(task)) return planExpansion(engine, instance, verdict);
  return decided(instance, verdict === "run" ? "scheduled" : verdict, now);
}

async function decideIndex(engine: Engine, instance: TaskInstance, task: TaskNode): Promise<Decision> {
  const header = await engine.store.tasks.get({ ...instance, mapIndex: UNMAPPED });
  if (!header?.axes || !isExpanded(header) || header.generation !== instance.generation) return NOT_DUE;
  if (instance.mapIndex >= lengthOf(header)) return { ...instance, state: "removed" };
  // Outside a mapped group, every index waits for the same, so the header has spoken for all.
  const verdict =
    header.verdict ??
    (task.mappedGroup === undefined ? "run" : verdictOn(task, await standingOf(engine, { instance, task })));
  if (verdict === "wait") return NOT_DUE;
  const placed = { ...instance, mapping: mappingOf(header.axes, instance.mapIndex) };
  return decided(placed, verdict === "run" ? "scheduled" : verdict, engine.clock.now());
}

/** Decides an instance by what it waits for, or lets it rest until one of those prompts it. */
export async function decide(engine: Engine, instance: Stored<TaskInstance>): Promise<Agenda> {
  const { runs, tasks } = engine.store;
  const run = await runs.get(instance);
  let decision: Decision = NOT_DUE;
  if (isFlowing(run, instance)) {
    const task = (await engine.catalog.graph(instance)).task(instance.taskId);
    decision = await (instance.mapIndex === UNMAPPED ? decideTask : decideIndex)(engine, instance, task, run);
  }
  if ("state" in decision) return [await tasks.update(instance, { ...decision, ...dueSoon(engine, instance) })];
  await tasks.update(instance, decision);
  return [];
}
