import { GustletError } from "../model/errors.js";
import { UNMAPPED } from "../model/refs.js";
import type { Source } from "../model/spec.js";
import type { Axis, TaskInstance } from "../model/task.js";
import { describePath, valueAt } from "../model/values.js";
import { type Graph, placeOfPath } from "../rules/graph.js";
import { checkMapLength, instanceCount, mappableList, picksOf } from "../rules/mapping.js";
import { resolveParams } from "../rules/params.js";
import type { Stored } from "../store/records.js";
import type { Agenda, Engine } from "./engine.js";
import { succeededInstances } from "./inputs.js";
import { createInstance } from "./instances.js";
import { orReread } from "./reread.js";
import { dueSoon, NOT_DUE } from "./timers.js";
import { PIECE } from "./timing.js";
import { withNotes } from "./try-log.js";

/** A list to map over, or how the mapped task ends for want of it. */
type Measure = Axis | "skipped" | "upstream_failed";

async function measure(engine: Engine, header: TaskInstance, graph: Graph, source: Source): Promise<Measure> {
  if (source.from === "code") return { length: source.length ?? 0 };
  if (source.from === "params") {
    const params = resolveParams(graph.spec, JSON.parse((await engine.catalog.run(header)).conf));
    const name = describePath("params", source.path);
    return { length: mappableList(name, valueAt(params, source.path), engine.settings.maxMapLength).length };
  }

  const producer = await engine.store.tasks.get({ ...header, taskId: source.taskId, mapIndex: UNMAPPED });
  if (producer?.axes) {
    const indexes = (await succeededInstances(engine, producer)).map(({ mapIndex }) => mapIndex);
    return { length: indexes.length, indexes: indexes.length < instanceCount(producer.axes) ? indexes : undefined };
  }
  if (producer?.state === "skipped") return "skipped";
  const list = producer?.lists?.[placeOfPath(graph.task(source.taskId), source.path)];
  return list ? { length: list.length } : "upstream_failed";
}

/** Settles the lengths once, so that every piece of the expansion works from the same. */
async function plan(engine: Engine, header: TaskInstance): Promise<Partial<TaskInstance>> {
  const now = engine.clock.now();
  const ended = { startedAt: now, endedAt: now };
  const graph = await engine.catalog.graph(header);
  try {
    const sources = graph.task(header.taskId).expand;
    const measures = await Promise.all(sources.map(({ source }) => measure(engine, header, graph, source)));
    if (measures.includes("upstream_failed")) return { state: "upstream_failed", ...ended };
    const axes = measures.filter((found) => typeof found === "object");
    if (axes.length < measures.length || instanceCount(axes) === 0) return { state: "skipped", ...ended };
    checkMapLength("expand", instanceCount(axes), engine.settings.maxMapLength);
    return { axes };
  } catch (error) {
    if (!(error instanceof GustletError)) throw error;
    return { state: "failed", tryNumber: 1, log: withNotes(undefined, now, error.message), ...ended };
  }
}

/** Creates the instances of a mapped task from its header, a piece at a time. */
export async function expand(engine: Engine, header: Stored<TaskInstance>): Promise<Agenda> {
  const { tasks } = engine.store;
  const { axes, taskId, cursor = 0 } = header;
  if (!axes) return [await tasks.update(header, await plan(engine, header))];

  const length = instanceCount(axes);
  const end = Math.min(cursor + PIECE, length);
  const indexes = Array.from({ length: end - cursor }, (_, offset) => cursor + offset);
  const created = await Promise.all(
    indexes.map((mapIndex) => {
      const mapping = { length, picks: picksOf(axes, mapIndex) };
      return createInstance(engine, header, { taskId, mapIndex, state: "scheduled", mapping });
    }),
  );
  const progress: Partial<TaskInstance> =
    end < length ? { cursor: end, ...dueSoon(engine, header) } : { state: "expanded", cursor: undefined, ...NOT_DUE };
  return [...created.flat(), ...(await orReread(header, tasks.update(header, progress)))];
}
