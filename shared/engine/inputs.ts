import pMap from "p-map";
import { blobKeys } from "../model/blob-keys.js";
import { GustletError } from "../model/errors.js";
import { formatBytes, MAX_INPUT_BYTES } from "../model/limits.js";
import { type Payload, sizeOf } from "../model/payload.js";
import type { Blobs } from "../model/ports.js";
import { UNMAPPED } from "../model/refs.js";
import type { Input, Services } from "../model/runner.js";
import type { Binding, Path, Source } from "../model/spec.js";
import { hasYielded, labelOf, type TaskInstance } from "../model/task.js";
import type { Graph } from "../rules/graph.js";
import { findList } from "../rules/mapping.js";
import { isMapped, sharesIndexes, type TaskNode } from "../rules/task-node.js";
import { collect } from "../store/collect.js";
import { keys, ranges } from "../store/keys.js";
import type { Engine } from "./engine.js";
import { loadBlob, loadPayload } from "./payloads.js";

const CONCURRENT_DOWNLOADS = 16;
const LAZY_PAGE_SIZE = 100;

/** The instances of a mapped task that have succeeded, in index order. */
export async function succeededInstances(
  { store }: Engine,
  { runUid, taskId }: Pick<TaskInstance, "runUid" | "taskId">,
): Promise<TaskInstance[]> {
  const instances = await collect(store.tasks.list(ranges.instancesOf(runUid, taskId)));
  return instances.filter(hasYielded);
}

/** Retention has removed them, and someone has cleared a task that needs them. */
export function checkKeepsXcoms(producer: TaskInstance | undefined): void {
  if (!producer?.hasLostXcoms) return;
  throw new GustletError(`The XComs of task "${labelOf(producer)}" were removed as old. Clear that task too.`);
}

/** Small results come a page at a time, and a large one is the last of its page. */
export async function resultsAfter(
  { store, blobs }: Engine,
  from: Pick<TaskInstance, "runUid" | "taskId" | "mapIndex">,
): ReturnType<Services["resultsAfter"]> {
  const page: Awaited<ReturnType<Services["resultsAfter"]>> = [];
  const options = { after: keys.task(from), pageSize: LAZY_PAGE_SIZE };
  for await (const instance of store.tasks.list(ranges.instancesOf(from.runUid, from.taskId), options)) {
    if (!hasYielded(instance)) continue;
    checkKeepsXcoms(instance);
    const { mapIndex, result } = instance;
    page.push({ mapIndex, encoded: result && (await loadPayload(blobs, result)) });
    if (page.length === LAZY_PAGE_SIZE || (result && "blobKey" in result)) break;
  }
  return page;
}

/** Loads the values that a task takes in at once, up to what a worker can hold. */
export class ValueLoader {
  private bytes = 0;

  constructor(private readonly blobs: Blobs) {}

  async load(value: Payload): Promise<Buffer> {
    this.bytes += sizeOf(value);
    if (this.bytes <= MAX_INPUT_BYTES) return loadPayload(this.blobs, value);
    throw new GustletError(
      `The inputs of this task come to more than ${formatBytes(MAX_INPUT_BYTES)}. ` +
        "Read a mapped task's results one at a time with lazy(), or have the tasks store their data and return where it is.",
    );
  }
}

/** Fetches what one instance takes as input. Values stay encoded: only the child process decodes them. */
export class InputLoader {
  private readonly values: ValueLoader;
  private readonly task: TaskNode;

  constructor(
    private readonly engine: Engine,
    private readonly instance: TaskInstance,
    private readonly graph: Graph,
  ) {
    this.values = new ValueLoader(engine.blobs);
    this.task = graph.task(instance.taskId);
  }

  load(): Promise<Input[]> {
    const { input, expand, mappedGroup } = this.task;
    // A task in a mapped group gets only those of the group's elements that it names.
    const elements = (mappedGroup === undefined ? expand : []).map(
      (binding, axis): Binding => ({ ...binding, source: { from: "item", axis, path: [] } }),
    );
    return Promise.all(
      [...input, ...elements].map(async ({ name, source, spread }) => ({ ...(await this.read(name, source)), spread })),
    );
  }

  private async read(name: string, source: Source): Promise<Input> {
    if (source.from === "item") return this.element(name, source.axis, source.path);
    if (source.from !== "task") return { name, from: source.from, path: "path" in source ? source.path : [] };
    const { taskId, path } = source;
    const producer = this.graph.task(taskId);
    if (!isMapped(producer) || sharesIndexes(producer, this.task)) {
      const found = await this.instanceOf(taskId, isMapped(producer) ? this.instance.mapIndex : UNMAPPED);
      return { name, path, from: "result", encoded: await this.resultOf(found) };
    }
    if (source.lazy) return { name, path, from: "lazy", taskId };
    const instances = await succeededInstances(this.engine, { runUid: this.instance.runUid, taskId });
    const encoded = await pMap(instances, (each) => this.resultOf(each), { concurrency: CONCURRENT_DOWNLOADS });
    return { name, path, from: "results", encoded };
  }

  private async element(name: string, axis: number, within: Path): Promise<Input> {
    const source = this.task.expand[axis]?.source ?? { from: "code" };
    const pick = this.instance.mapping?.picks[axis] ?? 0;
    if (source.from !== "task") return { ...(await this.read(name, source)), element: { pick, path: within } };

    const task = this.graph.task(source.taskId);
    const producer = await this.instanceOf(task.id, isMapped(task) ? pick : UNMAPPED);
    if (isMapped(task)) return { name, from: "result", encoded: await this.resultOf(producer), path: within };
    checkKeepsXcoms(producer);
    const list = producer && findList(producer, task.mappedPaths, source.path);
    if (producer && list?.pageSize) {
      const page = await loadBlob(
        this.engine.blobs,
        blobKeys.listPage(producer, list.place, Math.floor(pick / list.pageSize)),
      );
      return { name, from: "result", encoded: page, path: [pick % list.pageSize, ...within] };
    }
    const encoded = await this.resultOf(producer);
    return { name, from: "result", encoded, path: source.path, element: { pick, path: within } };
  }

  private instanceOf(taskId: string, mapIndex: number): Promise<TaskInstance | undefined> {
    return this.engine.store.tasks.get({ runUid: this.instance.runUid, taskId, mapIndex });
  }

  private async resultOf(producer: TaskInstance | undefined): Promise<Buffer | undefined> {
    checkKeepsXcoms(producer);
    return producer?.result && this.values.load(producer.result);
  }
}
