import { UNMAPPED } from "../model/refs.js";
import type { MappedProgress, Revising } from "../model/revision.js";
import type { Run } from "../model/run.js";
import { effectiveState, type Imposed, isOutcome, type TaskInstance } from "../model/task.js";
import { editor, hasNotBegun, unscheduled } from "../rules/edits.js";
import type { Graph } from "../rules/graph.js";
import { hasInstances, lengthOf } from "../rules/mapping.js";
import { isMapped } from "../rules/task-node.js";
import { collect } from "../store/collect.js";
import { keys, ranges } from "../store/keys.js";
import { retryStale, type Stored } from "../store/records.js";
import { hasDebts } from "./debts.js";
import type { Agenda, Engine } from "./engine.js";
import { enlist } from "./enlist.js";
import { impose } from "./impose.js";
import { stampOf, undecided } from "./instances.js";
import { leaveLine } from "./lines.js";
import { loadJson } from "./payloads.js";
import { orReread } from "./reread.js";
import { dueSoon, NOT_DUE } from "./timers.js";
import { PIECE } from "./timing.js";

/** States in which an instance waits for nothing of its own, such as a worker or a timer. */
const isAtRest = (state: string): boolean =>
  isOutcome(state) || ["none", "removed", "expanding", "expanded"].includes(state);

/** Brings a run's task instances into its new generation, with what the revision makes of each. */
class Reviser {
  readonly agenda: Agenda = [];

  constructor(
    private readonly engine: Engine,
    private readonly run: Run,
    private readonly graph: Graph,
    private readonly edit: ReturnType<typeof editor>,
  ) {}

  /** Takes a task, or one piece of a mapped one. Resolves to how far it has come if there is more of it. */
  async reviseTask(taskId: string, progress: MappedProgress | undefined): Promise<MappedProgress | undefined> {
    const { tasks } = this.engine.store;
    const blank = undecided({ ...stampOf(this.run), generation: undefined }, taskId);
    return retryStale(async () => {
      const header = await tasks.get(blank);
      if (!header && !this.graph.find(taskId)) return undefined;
      const mapped = header?.axes && (await this.reviseInstances(header, progress));
      if (mapped && mapped.below > 0) return mapped;
      if (!header || !this.hasReached(header))
        await this.save(header, await this.revisedHeader(header ?? blank, mapped));
      return undefined;
    });
  }

  // The header comes after its instances, since what becomes of it depends on them.
  private async reviseInstances(header: TaskInstance, progress: MappedProgress | undefined): Promise<MappedProgress> {
    const after = progress && keys.task({ ...header, mapIndex: progress.below });
    const range = ranges.instancesOf(header.runUid, header.taskId);
    const listed = await collect(
      this.engine.store.tasks.list(range, { descending: true, after, pageSize: PIECE }),
      PIECE,
    );
    const instances = await Promise.all(
      listed.filter(({ mapIndex }) => mapIndex !== UNMAPPED).map((instance) => this.reviseInstance(instance)),
    );
    const isDecided = (instance: TaskInstance): boolean =>
      instance.mapIndex < lengthOf(header) && !["none", "removed"].includes(effectiveState(instance));
    return {
      below: Math.max(listed.at(-1)?.mapIndex ?? 0, 0),
      width: progress?.width ?? (instances[0]?.mapIndex ?? UNMAPPED) + 1,
      decided: (progress?.decided ?? 0) + instances.filter(isDecided).length,
    };
  }

  private reviseInstance(listed: Stored<TaskInstance>): Promise<TaskInstance> {
    let known: Stored<TaskInstance> | undefined = listed;
    return retryStale(async () => {
      const found = known ?? (await this.engine.store.tasks.get(listed));
      known = undefined;
      return !found || this.hasReached(found) ? (found ?? listed) : this.save(found, await this.revised(found));
    });
  }

  private async revisedHeader(header: TaskInstance, mapped: MappedProgress | undefined): Promise<TaskInstance> {
    const task = this.graph.find(header.taskId);
    const width = mapped?.width;
    if (!task || !mapped || !hasInstances(header)) {
      const isBetweenStates = header.state === "expanding" || header.state === "expanded";
      return this.revised({ ...header, width, state: isBetweenStates ? "none" : header.state });
    }
    const reopened = { ...this.restamped(header), state: "none", width, verdict: undefined } as const;
    if (!isMapped(task)) return { ...reopened, axes: undefined, width: undefined };
    if (mapped.decided === lengthOf(header)) return { ...reopened, state: "expanding" };
    const verdict = this.edit(reopened);
    if (!verdict) return reopened;
    return verdict === "none" ? impose(this.engine, reopened, verdict) : { ...reopened, state: "expanding", verdict };
  }

  private async revised(found: TaskInstance): Promise<TaskInstance> {
    const instance = this.restamped(found);
    const target = this.targetOf(instance);
    if (target) return impose(this.engine, instance, target);
    // It may have been scheduled by a parent that is being cleared.
    return hasNotBegun(instance) ? { ...instance, ...unscheduled(instance) } : instance;
  }

  private targetOf(instance: TaskInstance): Imposed | undefined {
    const task = this.graph.find(instance.taskId);
    const isHeader = instance.mapIndex === UNMAPPED;
    if (!task || !(isHeader || isMapped(task))) return "removed";
    return isHeader && instance.state === "removed" ? "none" : this.edit(instance);
  }

  private restamped(instance: TaskInstance): TaskInstance {
    const { generation, version } = this.run;
    const staysBehind = version !== instance.version && (instance.startedAt || !this.graph.find(instance.taskId));
    const ranIn = instance.ranIn ?? (staysBehind ? instance.version : undefined);
    return { ...instance, generation, version, ranIn, cursor: undefined };
  }

  private hasReached({ generation = 0 }: TaskInstance): boolean {
    return generation >= (this.run.generation ?? 0);
  }

  /** In a running run, what has ended reports again to the new tallies, and what is undecided looks around. */
  private async save(found: Stored<TaskInstance> | undefined, instance: TaskInstance): Promise<TaskInstance> {
    // In any run, a header that was cut short has yet to create the rest of its instances, with their outcome.
    const isCutShort = instance.state === "expanding" && instance.verdict !== undefined;
    const isDue = this.run.state === "running" || isCutShort || hasDebts(instance);
    const timing = isAtRest(instance.state) && (isDue ? dueSoon(this.engine, instance) : NOT_DUE);
    const leases = await enlist(this.engine, instance);
    const saved = await this.engine.store.tasks.replace(found, { ...instance, leases, ...timing });
    if (found?.state === "scheduled" && saved.state !== "scheduled") {
      this.agenda.push(...(await leaveLine(this.engine, found)));
    }
    if (saved.dueAt !== undefined) this.agenda.push(saved);
    return saved;
  }
}

/** Takes a revision one piece further. Parents come first, so a task never looks at one that it has yet to reach. */
export async function revisePiece(engine: Engine, run: Stored<Run>, revising: Revising): Promise<Agenda> {
  const { catalog, blobs, store } = engine;
  const [graph, before] = await Promise.all([
    catalog.graph(run),
    catalog.graph({ ...run, version: revising.fromVersion }),
  ]);
  const tasks = [...before.tasks.filter(({ id }) => !graph.find(id)), ...graph.ordered];
  const reviser = new Reviser(engine, run, graph, editor(await loadJson(blobs, revising.edits)));

  let { cursor, mapped } = revising;
  for (const { id } of tasks.slice(cursor, cursor + PIECE)) {
    mapped = await reviser.reviseTask(id, mapped);
    if (mapped) break;
    cursor++;
  }
  const progress = { revising: cursor < tasks.length ? { ...revising, cursor, mapped } : undefined };
  return [
    ...reviser.agenda,
    ...(await orReread(run, store.runs.update(run, { ...progress, ...dueSoon(engine, run) }))),
  ];
}
