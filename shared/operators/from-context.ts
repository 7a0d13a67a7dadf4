import { z } from "zod";
import type { TaskContext } from "../sdk/index.js";

/** An operator's option that may also be worked out when the task runs. */
export type FromContext<Value, Input = Record<string, unknown>> =
  Value | ((context: TaskContext<Input>) => Value | Promise<Value>);

export const JINJA = 'has "{{", "{%" or "{#" in it, and Jinja is not rendered';

// Airflow renders these options. Refusing Jinja means that what runs today cannot change its meaning once Gustlet does.
export function hasNoJinja(given: unknown): boolean {
  if (typeof given === "string") return !/\{[{%#]/.test(given);
  return typeof given !== "object" || Object.values(given ?? {}).every(hasNoJinja);
}

/** `expected` says what the value must be, such as "text". */
export function fromContext<Value>(
  value: z.ZodType<Value>,
  expected: string,
): z.ZodType<FromContext<Value>, FromContext<Value>> {
  return z
    .custom<FromContext<Value>>(
      (given) => typeof given === "function" || value.safeParse(given).success,
      `must be ${expected} or a function`,
    )
    .refine(hasNoJinja, `${JINJA}. Pass a function of the context, such as ({ ds }) => ...`);
}

export async function resolve<Value>(given: FromContext<Value>, context: TaskContext): Promise<Value> {
  return given instanceof Function ? given(context) : given;
}
