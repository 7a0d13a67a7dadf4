import { z } from "zod";
import { dagPatternsSchema, type Grant } from "../model/access.js";
import { CLEANED } from "../model/cleanup.js";
import { GustletError } from "../model/errors.js";
import { MAX_HOLDERS } from "../model/gate.js";
import { LAMBDA_MAX_SECONDS, MAX_NAMED_QUEUES } from "../model/limits.js";
import { queueNameSchema, secretNameSchema } from "../model/names.js";
import { ROLES } from "../model/role.js";
import { DEFAULT_QUEUE, type Settings, settingsSchema } from "../model/settings.js";
import { isSafeAddress } from "./access.js";
import {
  between,
  byForm,
  capSchema,
  durationSchema,
  oneOf,
  optionsSchema,
  parseGiven,
  positiveDurationSchema,
  sensorArgsShape,
  taskArgsShape,
  wholeNumber,
  withoutUndefined,
} from "./options.js";
import { unknownQueue } from "./queues.js";

export const memorySchema = between(256, 10_240);

export const queueShape = {
  concurrency: between(1, MAX_HOLDERS).optional(),
  memoryMib: memorySchema.optional(),
  timeout: durationSchema
    .refine((ms) => ms >= 30_000 && ms <= LAMBDA_MAX_SECONDS * 1000, 'must be from "30s" to "15m"')
    .optional(),
};

/** The named queues, each with the options in `shape`. */
export function queuesSchema<Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodOptional<z.ZodRecord<z.ZodString, z.ZodObject<Shape, z.core.$strict>>> {
  const name = queueNameSchema.refine((text) => text !== DEFAULT_QUEUE, "is taken by the queue that is always there");
  return z
    .record(name, optionsSchema(shape), {
      error: (issue) =>
        issue.code === "invalid_key"
          ? `has a name that ${issue.issues[0]?.message}`
          : "must be an object, such as { heavy: { concurrency: 2 } }",
    })
    .refine((queues) => Object.keys(queues).length <= MAX_NAMED_QUEUES, `has over ${MAX_NAMED_QUEUES} queues`)
    .optional();
}

const prefixSchema = z
  .string()
  .regex(/^\/?[\w.-]+(\/[\w.-]+)*\/?$/, 'must be a path, such as "airflow/connections"')
  .optional();

const bareRoleSchema = oneOf(ROLES).transform((role) => ({ role }));
const narrowedRoleSchema = optionsSchema({ role: oneOf(ROLES), dags: dagPatternsSchema.optional() });

const oidcSchema = optionsSchema({
  // Whoever can change the issuer's keys on their way can sign in as anyone.
  issuer: z.string().refine((url) => URL.canParse(url) && isSafeAddress(url), "must be an https address"),
  audience: z.string().min(1, "is empty. Give the client id"),
  usernameClaim: z.string().optional(),
  rolesClaim: z.string().optional(),
  roles: z.record(
    z.string(),
    byForm<Grant>((given) => (typeof given === "string" ? bareRoleSchema : narrowedRoleSchema)),
  ),
});

export const settingsShape = {
  defaultArgs: optionsSchema({ ...taskArgsShape, ...sensorArgsShape })
    .transform(withoutUndefined)
    .optional(),
  dagsArePausedAtCreation: z.boolean().optional(),
  parallelism: capSchema.optional(),
  maxActiveRunsPerDag: wholeNumber(1).optional(),
  maxActiveTasks: capSchema.optional(),
  maxActiveTasksPerDag: capSchema.optional(),
  maxMapLength: wholeNumber(1).optional(),
  dagImportTimeout: positiveDurationSchema.optional(),
  baseUrl: z
    .url({ protocol: /^https?$/, error: 'must be an address, such as "https://gustlet.example.com"' })
    .transform((url) => url.replace(/\/+$/, ""))
    .optional(),
  emailConnId: secretNameSchema.optional(),
  fromEmail: z.string().optional(),
  secretsBackend: optionsSchema({
    type: oneOf(["secretsManager", "parameterStore"]),
    connectionsPrefix: prefixSchema,
    variablesPrefix: prefixSchema,
  }).optional(),
  oidc: oidcSchema.optional(),
  retention: optionsSchema(
    Object.fromEntries(CLEANED.map((kind) => [kind, positiveDurationSchema.optional()])),
  ).optional(),
  queues: queuesSchema(queueShape),
};

/** Reads settings as people write them, with durations as text. */
export function parseSettings(where: string, given: unknown): Settings {
  const settings = settingsSchema.parse(parseGiven(where, "the value", optionsSchema(settingsShape), given));
  const problem = unknownQueue(settings.defaultArgs.queue ?? DEFAULT_QUEUE, settings);
  if (problem) throw new GustletError(`${where}: in defaultArgs, ${problem}`);
  return settings;
}
