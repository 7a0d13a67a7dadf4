import { UNMAPPED } from "../model/refs.js";
import type { Summary, TaskInstance } from "../model/task.js";
import type { Graph } from "../rules/graph.js";
import {
  expandsAtOnce,
  expandsWith,
  isPlain,
  type Listener,
  sharesIndexes,
  type TaskNode,
} from "../rules/task-node.js";
import { applyTriggerRule, runOutcome } from "../rules/trigger-rules.js";
import type { Stored } from "../store/records.js";
import { endRun } from "./end-run.js";
import type { Agenda, Engine } from "./engine.js";
import { promptTask, tallyOf } from "./instances.js";
import { makeDue, wakeWatchers } from "./make-due.js";
import { orReread } from "./reread.js";
import { instancesTally, summaryOf } from "./standing.js";
import { NOT_DUE } from "./timers.js";
import { PIECE } from "./timing.js";

/** How the task stands as a whole, if this instance has news of that. A header has expanded, with no outcome. */
async function newsOf({ store }: Engine, instance: TaskInstance): Promise<Summary | undefined> {
  const own = { ...summaryOf(instance), done: true };
  const { mapping, mapIndex } = instance;
  return mapping ? store.tallies.report(instancesTally(instance, mapping.length), mapIndex, own) : own;
}

/** The tallies only say when a task is worth looking at, except for a plain task, which they can also decide. */
async function report(engine: Engine, from: TaskInstance, { task, places }: Listener, news: Summary): Promise<Agenda> {
  const reports = await Promise.all(
    places.map(({ role, place }) =>
      engine.store.tallies.report(tallyOf(from, `${role}#${task.id}`, task.waits[role].length), place, news),
    ),
  );
  const summary = reports.find((each) => each !== undefined);
  if (!isPlain(task)) return summary || from.decision || expandsAtOnce(task) ? promptTask(engine, from, task) : [];

  const verdict = summary ? applyTriggerRule(task.triggerRule, summary) : "wait";
  if (verdict === "wait") return [];
  // A failure beats a skip, and another parent may have failed in the same breath.
  return promptTask(engine, from, task, verdict === "skipped" && !summary?.done ? undefined : verdict);
}

async function tell(
  engine: Engine,
  from: TaskInstance,
  task: TaskNode,
  listener: Listener,
  news: Summary | undefined,
): Promise<Agenda> {
  const isInstance = from.mapIndex !== UNMAPPED;
  const hears = expandsWith(listener.task, task) ? !isInstance : from.state !== "expanded";
  const sameIndex = { kind: "task", runUid: from.runUid, taskId: listener.task.id, mapIndex: from.mapIndex } as const;
  return [
    ...(isInstance && sharesIndexes(task, listener.task) ? await makeDue(engine, sameIndex) : []),
    ...(hears && news ? await report(engine, from, listener, news) : []),
  ];
}

async function tellRun(engine: Engine, from: TaskInstance, graph: Graph, news: Summary | undefined): Promise<Agenda> {
  const [task, witnesses] = [graph.task(from.taskId), graph.witnessesIn(from)];
  const place = witnesses.get(task);
  if (place === undefined || !news?.done || from.state === "expanded") return [];
  const asLeaf = { seen: task.isLeaf ? news.seen : [], done: true };
  const leaves = await engine.store.tallies.report(tallyOf(from, "run", witnesses.size), place, asLeaf);
  return leaves?.done ? endRun(engine, from, runOutcome(leaves)) : [];
}

/** Passes the end of an instance on to all that wait for it, and to its run. It stays due until all have been told. */
export async function advance(engine: Engine, instance: Stored<TaskInstance>): Promise<Agenda> {
  const save = (changes: Partial<TaskInstance>): Promise<Agenda> =>
    orReread(instance, engine.store.tasks.update(instance, changes));
  const graph = await engine.catalog.graph(instance);
  const task = graph.task(instance.taskId);
  const news = await newsOf(engine, instance);

  const listeners = news || task.mappedGroup !== undefined ? task.listeners : [];
  const { cursor = 0 } = instance;
  const piece = listeners.slice(cursor, cursor + PIECE);
  const told = (await Promise.all(piece.map((listener) => tell(engine, instance, task, listener, news)))).flat();
  if (cursor + PIECE < listeners.length) return [...told, ...(await save({ cursor: cursor + PIECE }))];

  const others = [...(await tellRun(engine, instance, graph, news)), ...(await wakeWatchers(engine, instance))];
  return [...told, ...others, ...(await save({ cursor: undefined, watchers: undefined, ...NOT_DUE }))];
}
