import type { IRole } from "aws-cdk-lib/aws-iam";
import type { IKey } from "aws-cdk-lib/aws-kms";
import type { ILayerVersion } from "aws-cdk-lib/aws-lambda";
import { z } from "zod";
import type { Grant } from "../shared/model/access.js";
import type { Cleaned } from "../shared/model/cleanup.js";
import { LAMBDA_MAX_SECONDS, WORKER_MEMORY_MIB } from "../shared/model/limits.js";
import type { Role } from "../shared/model/role.js";
import { DEFAULT_QUEUE, type QueueSettings, type Settings } from "../shared/model/settings.js";
import { between, optionsSchema, parseGiven } from "../shared/rules/options.js";
import { memorySchema, parseSettings, queueShape, queuesSchema, settingsShape } from "../shared/rules/settings.js";
import type { Duration, SensorArgs, TaskArgs } from "../shared/sdk/index.js";

/** A worker function of its own, for the tasks that name it as their `queue`. */
export interface QueueProps {
  /** How many of its tasks run at once, from 1 to 1,000. Default: 2. */
  concurrency?: number;
  /** Default: 2,048. */
  memoryMib?: number;
  /** Of the function, from "30s" to "15m". A task gets 20 seconds less. Default: "15m". */
  timeout?: Duration;
  /** Gustlet adds the rights that it needs itself. Default: a new role. */
  role?: IRole;
  /** As `workerEnvironment` and `workerLayers`, which reach the default queue only. */
  environment?: Record<string, string>;
  layers?: ILayerVersion[];
}

export interface GustletProps {
  /** Options for every task that sets them neither itself nor in its DAG's `defaultArgs`. */
  defaultArgs?: Omit<TaskArgs, "pool"> & SensorArgs & { pool?: string };
  /** Default: true. */
  dagsArePausedAtCreation?: boolean;
  /** How many tasks may be queued or running in all. Default: -1, which leaves the workers as the only limit. */
  parallelism?: number;
  /** The `maxActiveRuns` of a DAG that sets none. Default: 16. */
  maxActiveRunsPerDag?: number;
  /** The `maxActiveTasks` of a DAG that sets none, which limits each run. Default: 16. */
  maxActiveTasks?: number;
  /** The `maxActiveTasksPerDag` of a DAG that sets none, which limits its runs together. Default: -1, for no limit. */
  maxActiveTasksPerDag?: number;
  /** The most instances that one mapped task may have. Default: 10,000. */
  maxMapLength?: number;
  /** How long one DAG file may take to load. Default: "30s". */
  dagImportTimeout?: Duration;
  /** Of the default queue, from 2 to 1,000. Default: 6, which leaves room in a new account's quota of 10. */
  workerConcurrency?: number;
  /** Default: 2,048. */
  workerMemoryMib?: number;
  /** For the default queue's tasks: connections as GUSTLET_CONN_*, variables as GUSTLET_VAR_*, and any others. */
  workerEnvironment?: Record<string, string>;
  /** Programs for the default queue's tasks, such as Python. The functions run on Arm. */
  workerLayers?: ILayerVersion[];
  /** The path of a module that exports `dagPolicy`, `taskPolicy` or `taskInstanceMutationHook`. */
  policies?: string;
  /** Encrypts stored variables and connections. Default: a new key, which KMS rotates each year. */
  secretsKey?: IKey;
  /** Asked for variables and connections before the environment and the table. Workers may read under both prefixes. */
  secretsBackend?: { type: "secretsManager" | "parameterStore"; connectionsPrefix?: string; variablesPrefix?: string };
  /** For the emails of alerts: an SMTP connection, or an AWS one for SES. Default: "smtp_default". */
  emailConnId?: string;
  /** Default: the SMTP connection's. */
  fromEmail?: string;
  /** For the links in alerts. Default: the address of the HTTP API. */
  baseUrl?: string;
  /** Accepts the tokens of a company's identity provider. `roles` maps the values of `rolesClaim` to roles. */
  oidc?: {
    issuer: string;
    audience: string;
    usernameClaim?: string;
    rolesClaim?: string;
    roles: Record<string, Role | Grant>;
  };
  /** How long each kind is kept. Default: for ever. */
  retention?: Partial<Record<Cleaned, Duration>>;
  /** Further queues, by name. */
  queues?: Record<string, QueueProps>;
}

const roleSchema = z.custom<IRole>((given) => given instanceof Object && "roleArn" in given, "must be an IAM role");

const environmentSchema = z
  .record(z.string(), z.string())
  .refine(
    (variables) => Object.keys(variables).every((name) => !/^GUSTLET_(?!CONN_|VAR_|PYTHON$|VENV_)/.test(name)),
    "has a name that is Gustlet's own. After GUSTLET_, only CONN_*, VAR_*, PYTHON and VENV_* may follow",
  )
  .optional();
const layersSchema = z
  .array(z.custom<ILayerVersion>((given) => given instanceof Object && "layerVersionArn" in given, "must be a layer"))
  .optional();

const propsSchema = optionsSchema({
  ...settingsShape,
  queues: queuesSchema({
    ...queueShape,
    role: roleSchema.optional(),
    environment: environmentSchema,
    layers: layersSchema,
  }),
  policies: z.string().optional(),
  secretsKey: z.custom<IKey>((given) => given instanceof Object && "keyArn" in given, "must be a KMS key").optional(),
  workerEnvironment: environmentSchema,
  workerLayers: layersSchema,
  workerConcurrency: between(2, 1000).default(6),
  workerMemoryMib: memorySchema.default(WORKER_MEMORY_MIB),
});

export interface QueueConfiguration extends QueueSettings, Pick<QueueProps, "role" | "environment" | "layers"> {
  name: string;
}

export interface Configuration {
  defaultQueue: QueueConfiguration;
  namedQueues: QueueConfiguration[];
  /** The value of GUSTLET_SETTINGS. */
  settings: string;
  secretsBackend: Settings["secretsBackend"];
}

/** A mistake shows at synth, and not in a function that fails to start. */
export function readProps(where: string, props: GustletProps): Configuration {
  const { workerConcurrency, workerMemoryMib } = parseGiven(where, "its props", propsSchema, props);
  const ofEngine = Object.entries(props.queues ?? {}).map(([name, { concurrency, memoryMib, timeout }]) => [
    name,
    { concurrency, memoryMib, timeout },
  ]);
  const given = { ...props, queues: props.queues && Object.fromEntries(ofEngine) };
  const settings = Object.fromEntries(Object.entries(given).filter(([name]) => name in settingsShape));
  const { queues, secretsBackend } = parseSettings(where, settings);
  const namedQueues = [...queues].map(([name, queue]) => ({
    ...props.queues?.[name],
    ...queue,
    name,
  }));
  const defaultQueue = {
    name: DEFAULT_QUEUE,
    concurrency: workerConcurrency,
    memoryMib: workerMemoryMib,
    environment: props.workerEnvironment,
    layers: props.workerLayers,
    timeout: LAMBDA_MAX_SECONDS * 1000,
  };
  return { defaultQueue, namedQueues, secretsBackend, settings: JSON.stringify(settings) };
}
