import type { Path, Source } from "../model/spec.js";
import type { DagDraft } from "./draft.js";

declare const VALUE: unique symbol;

/** Stands for a value that exists only once the DAG runs: a task's result, or the run's params. */
export interface Handle<Value = unknown> {
  readonly [VALUE]: Value;
  /** Stands for one field or element of the value. */
  get<Key extends keyof NonNullable<Value> & (string | number)>(
    key: Key,
  ): Handle<NonNullable<Value>[Key] | (Value extends null | undefined ? undefined : never)>;
}

/** A task, and a handle on its result. */
export interface TaskHandle<Result = unknown> extends Handle<Result> {
  readonly taskId: string;
}

/** A handle on the run's params, which are there whatever happened upstream. */
export interface ParamHandle<Value = unknown> extends Handle<Value> {
  readonly isParam: true;
  get<Key extends keyof NonNullable<Value> & (string | number)>(
    key: Key,
  ): ParamHandle<NonNullable<Value>[Key] | (Value extends null | undefined ? undefined : never)>;
}

/** Any handle, whatever it stands for. */
export interface HandleOn<Value> {
  readonly [VALUE]: Value;
}

/** Any task, whatever it returns. */
export type AnyTask = HandleOn<unknown> & { readonly taskId: string };

type HandleSource = Extract<Source, { path: Path }>;

/** What every handle is at run time. */
export class Reference {
  constructor(
    readonly draft: DagDraft,
    readonly source: HandleSource,
  ) {}

  get taskId(): string | undefined {
    return this.source.from === "task" ? this.source.taskId : undefined;
  }

  get isParam(): boolean {
    return this.source.from === "params";
  }

  get(key: string | number): Reference {
    return new Reference(this.draft, { ...this.source, path: [...this.source.path, key] });
  }

  // Otherwise `${handle}` would quietly put "[object Object]" into a command or a query.
  [Symbol.toPrimitive](): never {
    const what = this.taskId === undefined ? "A param" : `The result of task "${this.taskId}"`;
    throw this.draft.error(`${what} has no value until the DAG runs. Name it in a task's input, and read it there.`);
  }
}
