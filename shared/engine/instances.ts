import { UNMAPPED } from "../model/refs.js";
import type { Run } from "../model/run.js";
import { isOutcome, type RunStamp, type TaskInstance } from "../model/task.js";
import { isMapped, type TaskNode } from "../rules/graph.js";
import type { Verdict } from "../rules/trigger-rules.js";
import type { Agenda, Engine } from "./engine.js";
import { dueSoon } from "./timers.js";

export function stampOf({ dagId, runId, uid, version, logicalDate, runAfter }: Run): RunStamp {
  return { dagId, runId, runUid: uid, version, runDate: logicalDate ?? runAfter };
}

/** A task has no item until its fate is decided. Of all who decide it, the first wins, and the rest do nothing. */
export async function createInstance(
  engine: Engine,
  { dagId, runId, runUid, version, runDate }: RunStamp,
  fields: Pick<TaskInstance, "taskId" | "mapIndex" | "state" | "mapping">,
): Promise<Agenda> {
  const now = engine.clock.now();
  const isScheduled = fields.state === "scheduled";
  const endedAt = isOutcome(fields.state) ? now : undefined;
  const created = await engine.store.tasks.create({
    kind: "task",
    ...{ dagId, runId, runUid, version, runDate },
    ...fields,
    tryNumber: isScheduled ? 1 : 0,
    serial: 1,
    scheduledAt: isScheduled ? now : undefined,
    startedAt: endedAt,
    endedAt,
    ...dueSoon(engine),
  });
  return created ? [created] : [];
}

export async function applyVerdict(engine: Engine, run: RunStamp, task: TaskNode, verdict: Verdict): Promise<Agenda> {
  if (verdict === "wait") return [];
  const ready = isMapped(task) ? "expanding" : "scheduled";
  return createInstance(engine, run, {
    taskId: task.id,
    mapIndex: UNMAPPED,
    state: verdict === "run" ? ready : verdict,
  });
}
