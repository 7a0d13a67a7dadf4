import { z } from "zod";
import {
  type Duration,
  type Expansions,
  type InputOf,
  type Inputs,
  type None,
  operatorTask,
  type ResultOf,
  SkipTask,
  type TaskContext,
  type TaskHandle,
  type TaskOptions,
  type TriggerRule,
} from "../sdk/index.js";
import { type FromContext, fromContext, resolve } from "./from-context.js";

type EndState = "success" | "failed";

export interface TriggerDagRunOptions<Input = None> {
  triggerDagId: FromContext<string, Input>;
  /** Default: one that is the same on every try of this task. */
  triggerRunId?: FromContext<string, Input>;
  /** Default: none. */
  logicalDate?: FromContext<Date | string, Input>;
  conf?: FromContext<Record<string, unknown>, Input>;
  /** If that run exists, clear it and run it again. Default: false, which fails the task. */
  resetDagRun?: boolean;
  /** If that run exists and is not reset, skip this task. Default: false. */
  skipWhenAlreadyExists?: boolean;
  /** Default: false, which leaves the run queued until its DAG is unpaused. */
  failWhenDagIsPaused?: boolean;
  /** End when the run does. Meanwhile the task holds no worker and no slot. Default: false. */
  waitForCompletion?: boolean;
  /** The ends of the run by which the task succeeds. Default: ["success"]. */
  allowedStates?: readonly EndState[];
  /** The ends by which it fails even so. Default: ["failed"]. */
  failedStates?: readonly EndState[];
  /** Airflow looks at the run this often. Gustlet hears of its end at once, which meets any interval. */
  pokeInterval?: Duration;
}

const endStates = z.array(z.enum(["success", "failed"], 'must be "success" or "failed"')).readonly();

const shape = {
  triggerDagId: fromContext(z.string(), "text"),
  triggerRunId: fromContext(z.string(), "text").optional(),
  logicalDate: fromContext(z.union([z.date(), z.string()]), "a date").optional(),
  conf: fromContext(z.record(z.string(), z.unknown()), "an object").optional(),
  resetDagRun: z.boolean().optional(),
  skipWhenAlreadyExists: z.boolean().optional(),
  failWhenDagIsPaused: z.boolean().optional(),
  waitForCompletion: z.boolean().optional(),
  allowedStates: endStates.optional(),
  failedStates: endStates.optional(),
  pokeInterval: z.string().optional(),
};

const RUN_ID_KEY = "trigger_run_id";

async function start(
  options: TriggerDagRunOptions<Record<string, unknown>>,
  dagId: string,
  context: TaskContext,
): Promise<string> {
  const run = await context.runs.trigger({
    dagId,
    runId: await resolve(options.triggerRunId, context),
    logicalDate: await resolve(options.logicalDate, context),
    conf: await resolve(options.conf, context),
    ifExists: options.resetDagRun ? "reset" : options.skipWhenAlreadyExists ? "ignore" : "fail",
    failIfPaused: options.failWhenDagIsPaused,
  });
  if (!run) throw new SkipTask(`DAG "${dagId}" has that run already.`);
  context.log.info(`Run ${run.runId} of ${dagId} is ${run.state}.`);
  await context.xcom.push(RUN_ID_KEY, run.runId);
  return run.runId;
}

async function run(options: TriggerDagRunOptions<Record<string, unknown>>, context: TaskContext): Promise<string> {
  const { waitForCompletion, allowedStates = ["success"], failedStates = ["failed"] } = options;
  const dagId = await resolve(options.triggerDagId, context);
  // After the wait, this function starts again, and the options might now name another run.
  const started = await context.xcom.pull<string>({ key: RUN_ID_KEY, mapIndexes: context.mapIndex });
  const runId = started ?? (await start(options, dagId, context));
  if (!waitForCompletion) return runId;
  const { state } = await context.runs.waitFor({ dagId, runId });
  if (allowedStates.some((allowed) => allowed === state && !failedStates.includes(allowed))) return runId;
  throw new Error(`Run ${runId} of DAG "${dagId}" ended as ${state}. Its tasks' logs say why.`);
}

/** Starts a run of a DAG, once however often the task is tried. Its result is that run's id. */
export function triggerDagRun<
  Input extends Inputs = None,
  Expand extends Expansions = None,
  Rule extends TriggerRule = "all_success",
>(
  id: string,
  options: TaskOptions<Input, Expand, Rule> & TriggerDagRunOptions<InputOf<Input, Expand, Rule>>,
): TaskHandle<ResultOf<Expand, string>>;
export function triggerDagRun(id: string, options: TriggerDagRunOptions<never>): unknown {
  return operatorTask(id, options as TriggerDagRunOptions, { name: "triggerDagRun", options: shape, run });
}
