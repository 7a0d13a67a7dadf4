import type { SensorMode, TriggerRule } from "../model/spec.js";
import type { Duration } from "../rules/options.js";
import type { HandleOn } from "./handles.js";
import type { Pool } from "./pool.js";

/** Options that a task takes from its DAG's `defaultArgs`, and then from the deployment, unless it sets them. */
export interface TaskArgs {
  owner?: string;
  /** Further tries after a failed one. Default: 0. */
  retries?: number;
  /** From the end of a failed try to the next. Default: "5m". */
  retryDelay?: Duration;
  /** The longest that one try may run. Default: null, which leaves only the worker's own 15 minutes. */
  executionTimeout?: Duration | null;
  /** Default: "default_pool". */
  pool?: string | Pool;
  /** Default: 1. */
  poolSlots?: number;
}

export interface SensorArgs {
  /** "reschedule" frees worker and slot between pokes. Default: "auto", which does so for intervals over a second. */
  mode?: SensorMode;
  /** Default: "60s". */
  pokeInterval?: Duration;
  /** From the first poke of the first try. Default: "7d". */
  timeout?: Duration;
  /** Skip where the sensor would fail by a timeout or `FailTask`. Default: false. */
  softFail?: boolean;
}

export type Inputs = Record<string, unknown>;
export type Expansions = Record<string, readonly unknown[] | HandleOn<readonly unknown[]>>;
export type None = Record<never, never>;

export interface TaskOptions<
  Input extends Inputs = None,
  Expand extends Expansions = None,
  Rule extends TriggerRule = "all_success",
> extends TaskArgs {
  /** Handles or plain values. They arrive as `context.input`, and each task's handle draws an edge. */
  input?: Input;
  /** One instance per element, or per combination of elements. Each element joins `context.input`. */
  expand?: Expand;
  /** Edges that carry no data. */
  after?: readonly (HandleOn<unknown> & { isParam?: never })[];
  /** Default: "all_success". */
  triggerRule?: Rule;
}

/** Only `all_success` promises that every upstream task has a result. */
type Resolved<Given, Rule> =
  Given extends HandleOn<infer Value>
    ? Given extends { isParam: true }
      ? Value
      : Value | (Rule extends "all_success" ? never : undefined)
    : Given;

type ElementOf<Given> = Resolved<Given, "all_success"> extends readonly (infer Element)[] ? Element : never;

/** The type of `context.input`. */
export type InputOf<Input, Expand, Rule> = { [Name in keyof Input]: Resolved<Input[Name], Rule> } & {
  [Name in keyof Expand]: ElementOf<Expand[Name]>;
};

/** What later tasks receive: a mapped task's results come as a list. */
export type ResultOf<Expand, Value> = keyof Expand extends never ? Value : Value[];
