import type { TaskCode } from "../model/dag-code.js";
import { GustletError } from "../model/errors.js";
import type { PoolSpec, TaskArgs, TaskSpec } from "../model/spec.js";
import { findCycle } from "../rules/cycles.js";

interface DraftTask {
  spec: Omit<TaskSpec, "upstream">;
  code: TaskCode;
}

let current: DagDraft | undefined;

/** A DAG while its `build` function runs. */
export class DagDraft {
  readonly tasks = new Map<string, DraftTask>();
  readonly pools = new Map<string, PoolSpec>();
  private readonly upstream = new Map<string, Set<string>>();

  constructor(
    readonly id: string,
    readonly defaultArgs: TaskArgs,
  ) {}

  /** The DAG that is being built. `call` is what asked for it, for the error if there is none. */
  static current(call: string): DagDraft {
    if (current) return current;
    throw new GustletError(`${call} was called outside a DAG. Move it into the function that dag() takes.`);
  }

  build(define: () => unknown): void {
    const outer = current;
    current = this;
    try {
      const returned = define();
      if (!(returned instanceof Promise)) return;
      // What it goes on to do will fail too, and would hide this error.
      returned.catch(() => {});
      throw this.error("its build function is async. Await what it needs before dag(), or inside a task.");
    } finally {
      current = outer;
    }
  }

  where(taskId?: string): string {
    return taskId === undefined ? `DAG "${this.id}"` : `DAG "${this.id}", task "${taskId}"`;
  }

  error(message: string, taskId?: string): GustletError {
    return new GustletError(`${this.where(taskId)}: ${message}`);
  }

  addTask(task: DraftTask): void {
    const { id } = task.spec;
    if (this.tasks.has(id)) throw this.error("another task has this id. Give each task its own.", id);
    this.tasks.set(id, task);
    this.upstream.set(id, new Set());
  }

  addEdge(fromId: string, toId: string): void {
    this.upstream.get(toId)?.add(fromId);
  }

  addPool(pool: PoolSpec): void {
    const known = this.pools.get(pool.name);
    if (known && known.slots !== pool.slots) {
      throw this.error(
        `pool "${pool.name}" is declared with ${known.slots} and with ${pool.slots} slots. Declare it once.`,
      );
    }
    this.pools.set(pool.name, pool);
  }

  taskSpecs(): TaskSpec[] {
    const cycle = findCycle(this.upstream);
    if (cycle) throw this.error(`it is part of a cycle, ${cycle.join(" -> ")}. Remove one of these edges.`, cycle[0]);
    return [...this.tasks.values()].map(({ spec }) => ({ ...spec, upstream: [...(this.upstream.get(spec.id) ?? [])] }));
  }
}
