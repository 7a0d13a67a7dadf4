import { isOutcome, type Summary, type TaskInstance } from "../model/task.js";
import type { Graph, TaskNode } from "../rules/graph.js";
import { runOutcome, verdictOn } from "../rules/trigger-rules.js";
import type { Stored } from "../store/records.js";
import type { Agenda, Engine } from "./engine.js";
import { applyVerdict } from "./instances.js";
import { orReread } from "./reread.js";
import { endRun } from "./step-run.js";
import { NOT_DUE } from "./timers.js";
import { PIECE } from "./timing.js";

/** How the task stands as a whole, if this instance has news of that. */
async function taskSummary({ store }: Engine, instance: TaskInstance): Promise<Summary | undefined> {
  const own = { seen: [instance.state].filter(isOutcome), done: true };
  if (!instance.mapping) return own;
  const instances = { runUid: instance.runUid, name: `map#${instance.taskId}`, size: instance.mapping.length };
  return store.tallies.report(instances, instance.mapIndex, own);
}

async function tellChild(
  engine: Engine,
  parent: TaskInstance,
  { task: child, place }: TaskNode["downstream"][number],
  summary: Summary,
): Promise<Agenda> {
  const parents = { runUid: parent.runUid, name: `parents#${child.id}`, size: child.upstream.length };
  const upstream = await engine.store.tallies.report(parents, place, summary);
  return upstream ? applyVerdict(engine, parent, child, verdictOn(child, upstream)) : [];
}

async function tellRun(engine: Engine, instance: TaskInstance, graph: Graph, summary: Summary): Promise<void> {
  const { witness, downstream } = graph.task(instance.taskId);
  if (witness === undefined || !summary.done) return;
  const witnesses = { runUid: instance.runUid, name: "run", size: graph.witnessCount };
  const asLeaf = { seen: downstream.length === 0 ? summary.seen : [], done: true };
  const leaves = await engine.store.tallies.report(witnesses, witness, asLeaf);
  if (leaves?.done) await endRun(engine, instance, runOutcome(leaves));
}

/** Passes the end of an instance on to its children and its run. It stays due until all have been told. */
export async function advance(engine: Engine, instance: Stored<TaskInstance>): Promise<Agenda> {
  const settle = (changes: Partial<TaskInstance>): Promise<Agenda> =>
    orReread(instance, engine.store.tasks.update(instance, { leases: undefined, cursor: undefined, ...changes }));
  const summary = await taskSummary(engine, instance);
  if (!summary) return settle(NOT_DUE);

  const graph = await engine.catalog.graph(instance);
  const { downstream } = graph.task(instance.taskId);
  const { cursor = 0 } = instance;
  const piece = downstream.slice(cursor, cursor + PIECE);
  const children = (await Promise.all(piece.map((edge) => tellChild(engine, instance, edge, summary)))).flat();
  if (cursor + PIECE < downstream.length) return [...children, ...(await settle({ cursor: cursor + PIECE }))];

  await tellRun(engine, instance, graph, summary);
  return [...children, ...(await settle(NOT_DUE))];
}
