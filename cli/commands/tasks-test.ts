import { inspect } from "node:util";
import type { Engine } from "../../shared/engine/engine.js";
import { prepareCall } from "../../shared/engine/prepare-call.js";
import { readingServices } from "../../shared/engine/services.js";
import type { Call, CallResult, Services } from "../../shared/model/runner.js";
import { labelOf, type TaskInstance } from "../../shared/model/task.js";
import { decodeValue } from "../../shared/model/values.js";
import { formatDuration } from "../../shared/rules/duration.js";
import { maskJson } from "../../shared/rules/masking.js";
import { intervalAfter } from "../../shared/rules/pokes.js";
import type { TaskNode } from "../../shared/rules/task-node.js";
import { executionTimeLeft } from "../../shared/rules/tries.js";
import { parseConf } from "../arguments.js";
import { EXIT } from "../exit.js";
import { paint, paintState, terminal } from "../terminal.js";
import { setScene, type TaskOptions } from "./task-setting.js";
import { runTrial } from "./trial.js";

type Caller = (changes: Partial<Call>) => Promise<CallResult>;

function show({ vault }: Engine, label: string, value: unknown): void {
  terminal.print(`${paint("dim", label)} ${vault.secrets.mask(inspect(value, { depth: 5 }))}`);
}

/** What a task would store is printed, or dropped. */
function servicesFor(engine: Engine, instance: TaskInstance, onFields: (fields: string) => void): Services {
  return {
    ...readingServices(engine, instance, '"tasks test" records nothing, so it starts no run. Use "dags test".'),
    async pushXcoms(entries) {
      for (const { key, encoded } of entries) show(engine, `Pushed ${key}:`, decodeValue(encoded));
    },
    writeVariable: async (key) =>
      terminal.print(paint("dim", `Variable "${key}" was left as it is, since this is a test.`)),
    writeCache: async () => {},
    reuseResult: async () => undefined,
    showFields: async (fields) => onFields(fields),
  };
}

/** Calls a sensor again until its condition holds, and a deferred task when its time has come. */
async function callToEnd(
  { clock }: Engine,
  task: TaskNode,
  instance: TaskInstance,
  call: Caller,
  signal: AbortSignal,
): Promise<CallResult> {
  const giveUpAt = task.kind === "sensor" ? clock.now() + task.args.timeout : Number.POSITIVE_INFINITY;
  let resumed: Call["resumed"];
  for (let pokes = 1; ; pokes++) {
    const result = await call({ resumed });
    if (signal.aborted || (result.kind !== "not_yet" && (result.kind !== "suspended" || result.event !== undefined)))
      return result;
    const wait =
      result.kind === "not_yet"
        ? intervalAfter(task, instance, pokes)
        : (result.for ?? (result.until ?? 0) - clock.now());
    if (clock.now() + wait > giveUpAt)
      return { kind: task.args.softFail ? "skipped" : "failed", reason: "The sensor's timeout would pass first." };
    terminal.print(paint("dim", `Going on in ${formatDuration(Math.max(Math.round(wait), 0))}. Ctrl-C stops.`));
    await clock.sleep(wait, signal);
    resumed = result.kind === "suspended" ? { state: result.state } : undefined;
  }
}

function endOf(result: CallResult): { state: string; why?: string } {
  switch (result.kind) {
    case "returned":
      return { state: "success" };
    case "skipped":
    case "failed":
      return { state: result.kind, why: result.reason };
    case "timed_out":
      return { state: "failed", why: "It ran past its executionTimeout." };
    case "differs":
      return {
        state: "failed",
        why: "Its file built another graph than a moment ago. Make it build the same each time.",
      };
    default:
      return { state: "deferred", why: 'It waits for an event or a run, which only "gustlet dev" can give it.' };
  }
}

function printFields({ vault }: Engine, fields: string): void {
  const entries = Object.entries(maskJson(JSON.parse(fields), vault.secrets.mask) as object);
  if (entries.length === 0) terminal.warn("This task has no templated fields.");
  for (const [name, value] of entries) {
    terminal.print(
      `${paint("bold", `# property: ${name}`)}\n${typeof value === "string" ? value : JSON.stringify(value, null, 2)}\n`,
    );
  }
}

export function testTask(options: TaskOptions & { onlyRender: boolean; envVars?: string }): Promise<void> {
  Object.assign(process.env, parseConf("--env-vars", options.envVars ?? "{}"));
  return runTrial(options, async ({ host: { engine, runner }, graph, stopped }) => {
    const instance = await setScene(engine, graph, options);
    const [task, version] = [graph.task(instance.taskId), await engine.catalog.version(instance)];
    const stop = new AbortController();
    void stopped.then(() => stop.abort("It was interrupted."));
    let fields = "{}";
    const services = servicesFor(engine, instance, (shown) => {
      fields = shown;
    });
    const prepared = await prepareCall(engine, instance, version);
    const call: Caller = (changes) =>
      runner.call(
        version.bundleHash,
        { ...prepared, ...changes },
        {
          ...{ services, masker: engine.vault.secrets, signal: stop.signal, onLog: ({ text }) => terminal.print(text) },
          timeoutMs: executionTimeLeft(task, instance, engine.clock.now()),
        },
      );

    const result = await (options.onlyRender
      ? call({ hook: "render", mappedPaths: [], decides: undefined })
      : callToEnd(engine, task, instance, call, stop.signal));
    if (stop.signal.aborted) return EXIT.interrupted;
    const { state, why } = endOf(result);
    if (why) terminal.print(engine.vault.secrets.mask(why));
    if (result.kind === "returned" && result.encoded) show(engine, "Returned:", decodeValue(result.encoded));
    if (options.onlyRender && state === "success") printFields(engine, fields);
    else terminal.print(`${options.dagId} ${labelOf(instance)}: ${paintState(state)}`);
    return state === "success" || state === "skipped" ? EXIT.success : EXIT.failure;
  });
}
