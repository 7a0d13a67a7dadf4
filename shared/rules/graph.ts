import { GustletError } from "../model/errors.js";
import { DEFAULT_POOL } from "../model/gate.js";
import type { DagSpec, Path, TaskArgs, TaskSpec } from "../model/spec.js";

const BUILT_IN_ARGS: Required<TaskArgs> = {
  owner: "gustlet",
  retries: 0,
  retryDelay: 300_000,
  executionTimeout: null,
  pool: DEFAULT_POOL.name,
  poolSlots: 1,
  mode: "auto",
  pokeInterval: 60_000,
  timeout: 7 * 86_400_000,
  softFail: false,
};

export interface TaskNode extends TaskSpec {
  args: Required<TaskArgs>;
  /** Each direct downstream task, with this task's place among its upstreams. */
  downstream: { task: TaskNode; place: number }[];
  /** The lists within this task's result that others map over. */
  mappedPaths: Path[];
  /** Its place among the tasks that report to the run. Absent if another's end implies its own. */
  witness?: number;
}

export function isMapped(task: TaskSpec): boolean {
  return task.expand.length > 0;
}

export function placeOfPath(task: TaskNode, path: Path): number {
  return task.mappedPaths.findIndex((known) => JSON.stringify(known) === JSON.stringify(path));
}

function startsWithRun(task: TaskSpec): boolean {
  return task.upstream.length === 0 || task.triggerRule === "always";
}

/** A child with several parents can be decided while one still runs, and a mapped task counts as several. */
function endIsImplied(task: TaskNode): boolean {
  return (
    !isMapped(task) && task.downstream.some((edge) => edge.task.upstream.length === 1 && !startsWithRun(edge.task))
  );
}

/** A DAG spec with its defaults filled in, and with all that the engine asks of it worked out once. */
export class Graph {
  readonly tasks: TaskNode[];
  readonly roots: TaskNode[];
  readonly witnessCount: number;
  private readonly byId: Map<string, TaskNode>;

  constructor(
    readonly spec: DagSpec,
    deploymentArgs: TaskArgs,
  ) {
    this.tasks = spec.tasks.map((task) => ({
      ...task,
      args: { ...BUILT_IN_ARGS, ...deploymentArgs, ...task.args },
      downstream: [],
      mappedPaths: [],
    }));
    this.byId = new Map(this.tasks.map((task) => [task.id, task]));
    this.roots = this.tasks.filter(startsWithRun);
    for (const task of this.tasks) this.link(task);

    const witnesses = this.tasks.filter((task) => !endIsImplied(task));
    for (const [place, task] of witnesses.entries()) task.witness = place;
    this.witnessCount = witnesses.length;
  }

  task(taskId: string): TaskNode {
    const task = this.byId.get(taskId);
    if (task) return task;
    throw new GustletError(`DAG "${this.spec.id}" has no task "${taskId}" in this run's version.`, "not_found");
  }

  private link(task: TaskNode): void {
    for (const [place, parentId] of task.upstream.entries()) this.task(parentId).downstream.push({ task, place });
    for (const { source } of task.expand) {
      if (source.from !== "task") continue;
      const producer = this.task(source.taskId);
      if (!isMapped(producer) && placeOfPath(producer, source.path) < 0) producer.mappedPaths.push(source.path);
    }
  }
}
