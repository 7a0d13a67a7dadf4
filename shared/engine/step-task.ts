import type { TaskInstance } from "../model/task.js";
import { afterFailure } from "../rules/tries.js";
import type { Stored } from "../store/records.js";
import { advance } from "./advance.js";
import { dispatch, releaseLeases, resend } from "./dispatch.js";
import type { Agenda, Engine } from "./engine.js";
import { expand } from "./expand.js";
import { orReread } from "./reread.js";
import { dueSoon, sleepUntil } from "./timers.js";
import { withNotes } from "./try-log.js";

const LOST = "The worker stopped without finishing this try. It was killed, ran out of memory or lost its connection.";

async function failIfLost(engine: Engine, instance: Stored<TaskInstance>): Promise<Agenda> {
  const now = engine.clock.now();
  if ((instance.aliveUntil ?? now) > now) return [];
  const task = (await engine.catalog.graph(instance)).task(instance.taskId);
  const { note, ...ending } = afterFailure(task, instance, {}, now);
  const log = withNotes(instance.log, now, LOST, note);
  const changes = { ...ending, log, endedAt: now, aliveUntil: undefined, ...dueSoon(engine) };
  return [await engine.store.tasks.update(instance, changes)];
}

/** Waits out a retry delay or a poke interval, with no worker and no slot. */
async function rest(engine: Engine, instance: Stored<TaskInstance>): Promise<Agenda> {
  const { tasks, pastTries } = engine.store;
  const now = engine.clock.now();
  const { wakeAt = now } = instance;
  if (wakeAt > now) {
    await sleepUntil(engine, instance, wakeAt, (timing) => tasks.update(instance, { ...timing, leases: undefined }));
    return [];
  }

  const isRetry = instance.state === "up_for_retry";
  if (isRetry) await pastTries.put({ ...instance, state: "failed", dueAt: undefined });
  const newTry = { tryNumber: instance.tryNumber + 1, startedAt: undefined, log: undefined };
  const scheduled = await tasks.update(instance, {
    ...(isRetry && newTry),
    state: "scheduled",
    serial: instance.serial + 1,
    scheduledAt: now,
    ...{ leases: undefined, wakeAt: undefined, queuedAt: undefined, endedAt: undefined },
    ...dueSoon(engine),
  });
  return [scheduled];
}

/** Slots go back first. They stay noted on the instance until `next` has written it, so a crash loses none. */
async function afterRelease(engine: Engine, instance: Stored<TaskInstance>, next: typeof rest): Promise<Agenda> {
  const gatesToAdmit = await releaseLeases(engine, instance);
  return [...gatesToAdmit, ...(await orReread(instance, next(engine, instance)))];
}

/** The state machine of a task instance, except for what a worker does between `queued` and the end of a try. */
export async function stepTask(engine: Engine, instance: Stored<TaskInstance>): Promise<Agenda> {
  switch (instance.state) {
    case "expanding":
      return expand(engine, instance);
    case "expanded":
      return [];
    case "scheduled":
      return dispatch(engine, instance);
    case "queued":
      return resend(engine, instance);
    case "running":
      return failIfLost(engine, instance);
    case "up_for_retry":
    case "up_for_reschedule":
      return afterRelease(engine, instance, rest);
    default:
      return instance.dueAt === undefined ? [] : afterRelease(engine, instance, advance);
  }
}
