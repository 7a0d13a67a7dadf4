import type { VNode } from "preact";
import type { Values } from "../../parts/dialog.js";
import { Check, Field } from "../../parts/fields.js";
import type { Dag } from "./context.js";

interface Param {
  value: unknown;
  description: string | null;
  required: boolean;
  schema: { type?: unknown; enum?: unknown[]; format?: string; minimum?: number; maximum?: number };
}

type Kind = "choice" | "boolean" | "number" | "string" | "json";

const paramsOf = (dag: Dag): [string, Param][] => Object.entries(dag.params as Record<string, Param>);
/** Apart from the dialog's own fields. */
const fieldOf = (name: string): string => `param:${name}`;

function kindOf({ schema, value, required }: Param): Kind {
  if (schema.enum?.every((each) => typeof each === "string")) return "choice";
  // A checkbox cannot say "not given".
  if (schema.type === "boolean" && (required || value !== null)) return "boolean";
  if (schema.type === "integer" || schema.type === "number") return "number";
  return schema.type === "string" ? "string" : "json";
}

function ParamField({ name, param }: { name: string; param: Param }): VNode {
  const { value, description, required, schema } = param;
  const common = { name: fieldOf(name), label: name, hint: description, required };
  switch (kindOf(param)) {
    case "choice":
      return (
        <Field
          {...common}
          value={value as string}
          options={[...(value === null ? [""] : []), ...(schema.enum as string[])]}
        />
      );
    case "boolean":
      return <Check {...common} checked={value === true} />;
    case "number":
      return (
        <Field
          {...common}
          type="number"
          value={value as number}
          min={schema.minimum}
          max={schema.maximum}
          step={schema.type === "integer" ? 1 : "any"}
        />
      );
    case "string":
      return (
        <Field
          {...common}
          type={schema.format === "date" ? "date" : String(value).includes("\n") ? "lines" : "text"}
          value={value as string}
        />
      );
    default:
      return (
        <Field
          {...common}
          type="lines"
          hint={`${description ?? ""} As JSON.`}
          value={value === null ? "" : JSON.stringify(value)}
        />
      );
  }
}

/** A field for each of the DAG's params, or else one for any conf. */
export function ParamFields({ dag }: { dag: Dag }): VNode {
  const params = paramsOf(dag);
  if (params.length === 0)
    return <Field name="conf" label="Conf" type="lines" hint="A JSON object, if its tasks read one." />;
  return (
    <>
      {params.map(([name, param]) => (
        <ParamField key={name} name={name} param={param} />
      ))}
    </>
  );
}

function parseJson(name: string, text: string): never {
  const refuseRounded = (_: string, value: unknown): unknown => {
    if (Number.isInteger(value) && !Number.isSafeInteger(value))
      throw new Error("a number has too many digits to be kept; put it in quotes");
    return value;
  };
  try {
    return JSON.parse(text, refuseRounded) as never;
  } catch (error) {
    throw new Error(`${name} is not usable JSON: ${(error as Error).message}`);
  }
}

/** Only what differs from the defaults. Undefined if that is nothing. */
export function confOf(dag: Dag, values: Values): Record<string, unknown> | undefined {
  if (values.conf?.trim()) return parseJson("Conf", values.conf);
  const given = paramsOf(dag).flatMap(([name, param]) => {
    const [kind, text] = [kindOf(param), values[fieldOf(name)]];
    if (kind !== "boolean" && !text && !(kind === "string" && param.value)) return [];
    const value = {
      boolean: () => text !== undefined,
      number: () => Number(text),
      choice: () => text,
      string: () => text,
      json: () => parseJson(name, text ?? ""),
    }[kind]();
    return JSON.stringify(value) === JSON.stringify(param.value) && !param.required ? [] : [[name, value]];
  });
  return given.length > 0 ? Object.fromEntries(given) : undefined;
}
