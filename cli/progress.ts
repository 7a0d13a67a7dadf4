import { describeHit } from "../shared/engine/cached-results.js";
import { drive } from "../shared/engine/drive.js";
import { loadJson } from "../shared/engine/payloads.js";
import { readLogPart } from "../shared/engine/try-log.js";
import type { Alert } from "../shared/model/alert.js";
import { UNMAPPED } from "../shared/model/refs.js";
import { isOver, type Run } from "../shared/model/run.js";
import { isOutcome, type LogEntry, labelOf, type TaskInstance } from "../shared/model/task.js";
import { collect } from "../shared/store/collect.js";
import { ranges } from "../shared/store/keys.js";
import type { LocalHost } from "./local/host.js";
import type { OutputListener } from "./local/local-runner.js";
import { paint, paintState, terminal, took } from "./terminal.js";

type State = TaskInstance["state"];

const MAX_STATUS_LINES = 12;
const ALERT_POLL_MS = 50;
const UNSEEN: State[] = ["none", "expanding", "expanded", "stopped"];

export function describeRunEnd(run: Run): string {
  return `${run.dagId} ${run.runId}: ${paintState(run.state === "success" ? "success" : "failed")}${took(run)}`;
}

/** Shows one run as it goes: each task's output, a line when a try ends, and a live table of what is left. */
class RunProgress {
  private readonly states: Map<string, Map<number, State>>;
  private readonly width: number;
  /** Lines are printed in order, though some must first be read from a log. */
  private printed = Promise.resolve();

  constructor(
    private readonly host: LocalHost,
    taskIds: string[],
  ) {
    this.states = new Map(taskIds.map((id) => [id, new Map()]));
    this.width = taskIds.reduce((widest, id) => Math.max(widest, id.length + "[99]".length), 0);
  }

  print(task: { taskId: string; mapIndex: number }, lines: () => string[] | Promise<string[]>): void {
    const label = paint("dim", labelOf(task).padEnd(this.width));
    this.printed = this.printed.then(async () => {
      for (const line of (await lines()).flatMap((text) => text.split("\n"))) terminal.print(`  ${label} ${line}`);
    });
  }

  update(instance: TaskInstance): void {
    const { state, mapIndex } = instance;
    const states = this.states.get(instance.taskId);
    if (UNSEEN.includes(state) || states?.get(mapIndex) === state) return;
    states?.set(mapIndex, state);
    terminal.refresh();
    if (state === "scheduled" || state === "queued" || state === "running") return;
    this.print(instance, async () => [...(await this.reasons(instance)), paintState(state) + took(instance)]);
  }

  showAlert({ state, log, taskId = "", mapIndex = UNMAPPED }: Alert): void {
    if (state !== "done" || !log) return;
    const lines = async (): Promise<string[]> =>
      (await loadJson<LogEntry[]>(this.host.engine.blobs, log)).map(({ text }) => text);
    this.print({ taskId, mapIndex }, lines);
  }

  status(): string {
    const unfinished = [...this.states].filter(
      ([, states]) => states.size === 0 || ![...states.values()].every(isOutcome),
    );
    const lines = unfinished.slice(0, MAX_STATUS_LINES).map(([taskId, states]) => {
      const counts = new Map<State, number>();
      for (const state of states.values()) counts.set(state, (counts.get(state) ?? 0) + 1);
      const parts = [...counts].map(
        ([state, number]) => (states.has(UNMAPPED) ? "" : `${number} `) + paintState(state),
      );
      return `  ${taskId.padEnd(this.width)} ${parts.join(", ") || paint("dim", "waiting for upstream")}`;
    });
    return [
      "",
      ...lines,
      ...(unfinished.length > lines.length ? [`  and ${unfinished.length - lines.length} more`] : []),
    ].join("\n");
  }

  flush(): Promise<void> {
    return this.printed;
  }

  /** Gustlet's own last words in the log say why a try ended as it did. */
  private async reasons(instance: TaskInstance): Promise<string[]> {
    if (instance.state === "success" && instance.cacheHit) return [describeHit(instance.cacheHit)];
    if (instance.state === "success" || !instance.log) return [];
    const { parts, tail } = instance.log;
    const entries = await readLogPart(this.host.engine.blobs, instance, tail ? parts : parts - 1);
    const [cause, last] = [entries.at(-2), entries.at(-1)];
    const isCause = cause?.source === "gustlet" && cause.level === "error";
    return [...(isCause ? [cause.text] : []), last?.text ?? ""];
  }
}

/** A run's end is not the end of its output. An email that waits for another attempt is not waited for. */
async function afterAlerts({ engine: { store, clock } }: LocalHost, run: Run, left: AbortSignal): Promise<Run> {
  const isUnderWay = ({ state }: Alert): boolean => ["raised", "queued", "running"].includes(state);
  while (!left.aborted && (await collect(store.alerts.list(ranges.alerts(run.uid)))).some(isUnderWay)) {
    await clock.sleep(ALERT_POLL_MS, left);
  }
  return run;
}

/** Sets a new run going and shows it. Resolves to the run as it ended, or to undefined if `until` came first. */
export async function followRun(host: LocalHost, run: Run, until: Promise<unknown>): Promise<Run | undefined> {
  const { store, catalog } = host.engine;
  const { tasks } = await catalog.graph(run);
  const progress = new RunProgress(
    host,
    tasks.map(({ id }) => id),
  );
  const onOutput: OutputListener = (call, { text }) => {
    const isShown = call.dagId === run.dagId && call.runId === run.runId && call.hook !== "callbacks";
    if (isShown) progress.print(call, () => [text]);
  };
  const unsubscribe = [
    store.tasks.onWrite((instance) => instance.runUid === run.uid && progress.update(instance)),
    store.alerts.onWrite((alert) => alert.runUid === run.uid && progress.showAlert(alert)),
  ];
  const ended = new Promise<Run>((resolve) => {
    unsubscribe.push(
      store.runs.onWrite((written) => written.uid === run.uid && isOver(written) && !written.news && resolve(written)),
    );
  });

  const left = new AbortController();
  terminal.print(paint("bold", `Running ${run.dagId} ${run.runId}`));
  host.outputListeners.add(onOutput);
  terminal.setStatus(() => progress.status());
  try {
    await drive(host.engine, [run]);
    return await Promise.race([
      ended.then((over) => afterAlerts(host, over, left.signal)),
      until.then(() => undefined),
    ]);
  } finally {
    left.abort();
    for (const stop of unsubscribe) stop();
    host.outputListeners.delete(onOutput);
    await progress.flush();
    terminal.setStatus(undefined);
  }
}
