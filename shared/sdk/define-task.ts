import { z } from "zod";
import type { TaskCode } from "../model/dag-code.js";
import { idSchema } from "../model/names.js";
import { type Binding, type TaskSpec, TRIGGER_RULES, taskArgsSchema } from "../model/spec.js";
import { oneOf, optionsSchema, parseGiven, show } from "../rules/options.js";
import { DagDraft } from "./draft.js";
import { taskIdOf } from "./edges.js";
import { Reference } from "./handles.js";
import { codeArgsShape, splitPool } from "./pool.js";

const namedValues = z.record(z.string(), z.unknown(), { error: "must be an object, such as { name: handle }" });

const commonShape = {
  ...codeArgsShape,
  input: namedValues.optional(),
  expand: namedValues.refine((lists) => Object.keys(lists).length > 0, "names nothing to map over").optional(),
  after: z.array(z.unknown(), { error: "must be a list of tasks, such as [first]" }).optional(),
  triggerRule: oneOf(TRIGGER_RULES).optional(),
};

type Parsed<Shape extends z.ZodRawShape> = z.output<z.ZodObject<Shape>>;

interface TaskType<Shape extends z.ZodRawShape> {
  kind: TaskSpec["kind"];
  operator: string;
  /** The options that this type has beyond the common ones. */
  shape: Shape;
  createRun(options: Parsed<Shape>): TaskCode["run"];
}

// Building a schema costs far more than using it, and a DAG may have thousands of tasks.
const schemas = new WeakMap<z.ZodRawShape, z.ZodType>();

function schemaWith(shape: z.ZodRawShape): z.ZodType {
  const schema = schemas.get(shape) ?? optionsSchema({ ...commonShape, ...shape });
  schemas.set(shape, schema);
  return schema;
}

function holdsHandle(value: unknown, seen = new Set<unknown>()): boolean {
  if (value instanceof Reference) return true;
  const isPlain = Array.isArray(value) || (value instanceof Object && value.constructor === Object);
  if (!isPlain || seen.has(value)) return false;
  seen.add(value);
  return Object.values(value).some((member) => holdsHandle(member, seen));
}

function bind(draft: DagDraft, taskId: string, option: "input" | "expand", name: string, given: unknown): Binding {
  const refuse = (why: string): Error => draft.error(`${option}.${name} ${why}`, taskId);
  if (given instanceof Reference) {
    if (given.draft !== draft) throw refuse(`belongs to DAG "${given.draft.id}". Use a task of this DAG.`);
    const { source } = given;
    const isOfMapped = source.from === "task" && draft.tasks.get(source.taskId)?.spec.expand.length;
    if (option === "expand" && isOfMapped && source.path.length > 0) {
      throw refuse("is one part of a mapped task's results. Map over all of them, or pick the part in a task between.");
    }
    return { name, source };
  }
  if (holdsHandle(given)) throw refuse("has a handle inside it. Give each handle its own name in input.");
  if (option === "input") return { name, source: { from: "code" } };
  if (!Array.isArray(given)) throw refuse(`is ${show(given)}, which must be an array or a handle on one.`);
  return { name, source: { from: "code", length: given.length } };
}

/** Checks a task of any type, and adds it to the DAG that is being built. */
export function defineTask<Shape extends z.ZodRawShape>(id: string, given: unknown, type: TaskType<Shape>): Reference {
  const draft = DagDraft.current(`Task ${show(id)}`);
  parseGiven(draft.where(), "a task's id", idSchema, id);
  const parsed = parseGiven(draft.where(id), "its options", schemaWith(type.shape), given);
  const options = parsed as Parsed<typeof commonShape> & Parsed<Shape>;
  const { input = {}, expand = {}, after = [], triggerRule = "all_success" } = options;

  const repeated = Object.keys(expand).find((name) => Object.hasOwn(input, name));
  if (repeated) throw draft.error(`"${repeated}" is in both input and expand. Rename one of them.`, id);
  const bindAll = (option: "input" | "expand", values: object): Binding[] =>
    Object.entries(values).map(([name, value]) => bind(draft, id, option, name, value));
  const bindings = { input: bindAll("input", input), expand: bindAll("expand", expand) };
  if (triggerRule === "always" && bindings.expand.some(({ source }) => source.from === "task")) {
    throw draft.error('it maps over a result, and triggerRule "always" would not wait for it. Use "all_done".', id);
  }

  const { args, declared } = splitPool(options);
  if (declared) draft.addPool(declared);
  // An operator's own option may share a name with a sensor's, and must not be taken for it.
  const argNames = Object.keys(type.kind === "sensor" ? { ...codeArgsShape, ...type.shape } : codeArgsShape);
  const ownArgs = Object.fromEntries(Object.entries(args).filter(([name]) => argNames.includes(name)));
  const literals = Object.entries({ ...input, ...expand }).filter(([, value]) => !(value instanceof Reference));

  draft.addTask({
    spec: {
      id,
      kind: type.kind,
      operator: type.operator,
      triggerRule,
      ...bindings,
      args: taskArgsSchema.parse({ ...draft.defaultArgs, ...ownArgs }),
    },
    code: { run: type.createRun(options), literals: new Map(literals) },
  });
  for (const parent of after) draft.addEdge(taskIdOf(draft, parent, "after", id), id);
  for (const { source } of [...bindings.input, ...bindings.expand]) {
    if (source.from === "task") draft.addEdge(source.taskId, id);
  }
  return new Reference(draft, { from: "task", taskId: id, path: [] });
}
