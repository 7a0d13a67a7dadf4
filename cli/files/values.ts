import type { z } from "zod";
import { GustletError } from "../../shared/model/errors.js";

/** A number or a truth value, as it was written. To parse it would round a long id, and cut the zeros off a PIN. */
export class Literal {
  constructor(
    readonly source: string,
    readonly json: string,
  ) {}
}

export type Value = string | null | Literal | Value[] | Map<string, Value>;

/** With Python's spaces, so that a value comes back as Airflow had it. */
export function toJson(value: Value): string {
  if (value instanceof Literal) return value.json;
  if (Array.isArray(value)) return `[${value.map(toJson).join(", ")}]`;
  if (!(value instanceof Map)) return JSON.stringify(value);
  return `{${[...value].map(([name, each]) => `${JSON.stringify(name)}: ${toJson(each)}`).join(", ")}}`;
}

/** For a field that holds text, whatever it looks like. */
export function asText(value: Value | undefined): Value | undefined {
  return value instanceof Literal ? value.source : value;
}

/** For a field that holds a number or a truth value, even in quotes. */
export function asScalar(value: Value | undefined): unknown {
  const text = value instanceof Literal ? value.json : value;
  if (typeof text !== "string") return text;
  if (/^(true|false)$/i.test(text)) return text.toLowerCase() === "true";
  return /^-?\d+(\.0*)?$/.test(text) ? Number(text) : text || undefined;
}

export function fieldsOf(value: Value, example: string): Record<string, Value> {
  if (value instanceof Map) return Object.fromEntries(value);
  throw new GustletError(`It has no fields. Write it like ${example}.`);
}

export function checked<Entity>(schema: z.ZodType<Entity>, given: object): Entity {
  const parsed = schema.safeParse(given);
  if (parsed.success) return parsed.data;
  throw new GustletError(parsed.error.issues.map(({ path, message }) => [...path, message].join(": ")).join("; "));
}
