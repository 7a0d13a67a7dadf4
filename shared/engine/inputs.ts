import pMap from "p-map";
import { blobKeys } from "../model/blob-keys.js";
import { GustletError } from "../model/errors.js";
import { formatBytes, MAX_INPUT_BYTES } from "../model/limits.js";
import { sizeOf } from "../model/payload.js";
import { UNMAPPED } from "../model/refs.js";
import type { Input } from "../model/runner.js";
import type { Binding } from "../model/spec.js";
import type { TaskInstance } from "../model/task.js";
import { type Graph, isMapped, placeOfPath } from "../rules/graph.js";
import { ranges } from "../store/keys.js";
import { collect } from "../store/store.js";
import type { Engine } from "./engine.js";
import { loadBlob, loadPayload } from "./payloads.js";

const CONCURRENT_DOWNLOADS = 16;

/** The instances of a mapped task that have succeeded, in index order. */
export async function succeededInstances(
  { store }: Engine,
  { runUid, taskId }: Pick<TaskInstance, "runUid" | "taskId">,
): Promise<TaskInstance[]> {
  const instances = await collect(store.tasks.list(ranges.instancesOf(runUid, taskId)));
  return instances.filter(({ state }) => state === "success");
}

/** Fetches what one instance takes as input. Values stay encoded: only the child process decodes them. */
export class InputLoader {
  private bytes = 0;

  constructor(
    private readonly engine: Engine,
    private readonly instance: TaskInstance,
    private readonly graph: Graph,
  ) {}

  load(): Promise<Input[]> {
    const { input, expand } = this.graph.task(this.instance.taskId);
    const picks = this.instance.mapping?.picks ?? [];
    return Promise.all([
      ...input.map((binding) => this.whole(binding)),
      ...expand.map((binding, axis) => this.element(binding, picks[axis] ?? 0)),
    ]);
  }

  private async whole({ name, source }: Binding): Promise<Input> {
    if (source.from !== "task") return { name, from: source.from, path: "path" in source ? source.path : [] };
    const { taskId, path } = source;
    if (!isMapped(this.graph.task(taskId))) {
      return { name, path, from: "result", encoded: await this.resultOf(await this.producer(taskId, UNMAPPED)) };
    }
    const instances = await succeededInstances(this.engine, { runUid: this.instance.runUid, taskId });
    const encoded = await pMap(instances, (each) => this.resultOf(each), { concurrency: CONCURRENT_DOWNLOADS });
    return { name, path, from: "results", encoded };
  }

  private async element(binding: Binding, pick: number): Promise<Input> {
    const { name, source } = binding;
    if (source.from !== "task") {
      const list = await this.whole(binding);
      return { ...list, path: [...list.path, pick] };
    }
    const task = this.graph.task(source.taskId);
    const producer = await this.producer(task.id, isMapped(task) ? pick : UNMAPPED);
    const list = placeOfPath(task, source.path);
    const pageSize = producer?.lists?.[list]?.pageSize;
    if (producer && pageSize) {
      const page = await loadBlob(this.engine.blobs, blobKeys.listPage(producer, list, Math.floor(pick / pageSize)));
      return { name, from: "result", encoded: page, path: [pick % pageSize] };
    }
    const path = isMapped(task) ? [] : [...source.path, pick];
    return { name, from: "result", encoded: await this.resultOf(producer), path };
  }

  private producer(taskId: string, mapIndex: number): Promise<TaskInstance | undefined> {
    return this.engine.store.tasks.get({ runUid: this.instance.runUid, taskId, mapIndex });
  }

  private async resultOf(producer: TaskInstance | undefined): Promise<Buffer | undefined> {
    if (!producer?.result) return undefined;
    this.bytes += sizeOf(producer.result);
    if (this.bytes <= MAX_INPUT_BYTES) return loadPayload(this.engine.blobs, producer.result);
    throw new GustletError(
      `The inputs of this task come to more than ${formatBytes(MAX_INPUT_BYTES)}. ` +
        "Have the upstream tasks store their data and return where it is.",
    );
  }
}
