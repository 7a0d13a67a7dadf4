import type { Alert } from "../model/alert.js";
import type { LogEntry, TaskInstance } from "../model/task.js";
import { collect } from "../store/collect.js";
import { alertsOfTry, ranges } from "../store/keys.js";
import type { Engine } from "./engine.js";
import { loadJson } from "./payloads.js";

export async function logOfAlert({ blobs }: Engine, { log }: Alert): Promise<LogEntry[]> {
  return log ? loadJson(blobs, log) : [];
}

/** What the callbacks and emails of a try have logged. */
export async function alertLogOf(engine: Engine, attempt: TaskInstance): Promise<LogEntry[]> {
  const alerts = await collect(engine.store.alerts.list(ranges.alerts(attempt.runUid, alertsOfTry(attempt))));
  const logs = await Promise.all(alerts.sort((a, b) => a.at - b.at).map((alert) => logOfAlert(engine, alert)));
  return logs.flat();
}
