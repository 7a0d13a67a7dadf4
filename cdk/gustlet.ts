import { CfnOutput, Duration, Stack } from "aws-cdk-lib";
import type { ITable } from "aws-cdk-lib/aws-dynamodb";
import type { Rule } from "aws-cdk-lib/aws-events";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import { type ISecret, Secret } from "aws-cdk-lib/aws-secretsmanager";
import type { IQueue } from "aws-cdk-lib/aws-sqs";
import { Construct } from "constructs";
import { POLICIES_MODULE } from "../shared/build/policies.js";
import { digestOf } from "../shared/model/bundle.js";
import { GustletError } from "../shared/model/errors.js";
import { LAMBDA_MAX_SECONDS } from "../shared/model/limits.js";
import { DEFAULT_QUEUE } from "../shared/model/settings.js";
import { S3_EVENT_KEY } from "../shared/rules/bus-events.js";
import { suggest } from "../shared/rules/options.js";
import { type ResumeOnProps, routeEvents } from "./events.js";
import { createFunction, type FunctionProps } from "./functions.js";
import { type GustletProps, readProps } from "./props.js";
import { createQueue, createWorkQueue } from "./queues.js";
import { createSecretsKey, grantBackend, shieldAccounts, shieldAuditLog } from "./secrets.js";
import { createBucket, createTable } from "./storage.js";
import { consume, createHttpApi, registerUploads, tickEveryMinute } from "./triggers.js";

const LONGEST = Duration.seconds(LAMBDA_MAX_SECONDS);
const SCHEDULER_TIMEOUT = Duration.seconds(60);

/** The folders of the bucket that a function may use, beyond those that every function reads. */
interface BucketAccess {
  reads?: string[];
  writes?: string[];
  deletes?: string[];
}

const WORKER: Pick<FunctionProps, "entry" | "description" | "runsDags"> & BucketAccess = {
  entry: "worker",
  description: "Runs one try of a task, and dispatches what follows",
  runsDags: true,
  reads: ["code"],
};

/** A whole Gustlet: its table, bucket, queues, rules, functions and HTTP API. */
export class Gustlet extends Construct {
  /** The API's address, with no slash at the end. */
  readonly url: string;
  /** Holds the API token. */
  readonly token: ISecret;
  readonly table: ITable;
  /** Bundles are uploaded to it. */
  readonly bucket: IBucket;
  /** The tasks of the default queue run in this function and with its role, so grant it what they need. */
  readonly worker: IFunction;
  private readonly timers: IQueue;
  private readonly workers = new Map<string, IFunction>();

  constructor(scope: Construct, id: string, props: GustletProps = {}) {
    super(scope, id);
    const { settings, defaultQueue, namedQueues, secretsBackend } = readProps(`Gustlet "${id}"`, props);
    const table = createTable(this);
    const bucket = createBucket(this);
    const work = createWorkQueue(this, defaultQueue);
    const named = namedQueues.map((queue) => createWorkQueue(new Construct(this, `Queue-${queue.name}`), queue));
    const namedUrls = Object.fromEntries(named.map(({ name, messages }) => [name, messages.queueUrl]));
    const timers = createQueue(this, "Timers", SCHEDULER_TIMEOUT);
    const token = new Secret(this, "Token", {
      description: "The bearer token of Gustlet's API",
      generateSecretString: { passwordLength: 40, excludePunctuation: true },
    });

    const secretsKey = props.secretsKey ?? createSecretsKey(this);
    const { policies } = props;

    // Any function may move a run forward, so each needs the table, every queue, DAG specs and run data.
    const engineFunction = (
      name: string,
      own: Omit<FunctionProps, "environment"> & BucketAccess & { apiUrl?: string },
      home: Construct = this,
    ): IFunction => {
      const usesSecrets = own.entry === "api" || own.entry === "worker";
      const environment = {
        GUSTLET_TABLE: table.tableName,
        GUSTLET_BUCKET: bucket.bucketName,
        GUSTLET_WORK_QUEUE_URL: work.messages.queueUrl,
        GUSTLET_TIMERS_QUEUE_URL: timers.queueUrl,
        GUSTLET_SETTINGS: settings,
        ...(named.length > 0 && { GUSTLET_NAMED_QUEUE_URLS: Stack.of(this).toJsonString(namedUrls) }),
        ...(own.entry === "api" && { GUSTLET_TOKEN_SECRET: token.secretArn }),
        ...(own.apiUrl && { GUSTLET_API_URL: own.apiUrl }),
        ...(usesSecrets && { GUSTLET_SECRETS_KEY: secretsKey.keyArn }),
        ...(policies && { GUSTLET_POLICIES: POLICIES_MODULE }),
      };
      const created = createFunction(home, name, { ...own, environment, policies });
      table.grantReadWriteData(created);
      for (const { messages } of [work, ...named]) messages.grantSendMessages(created);
      timers.grantSendMessages(created);
      for (const folder of ["specs", "runs", ...(own.reads ?? [])]) bucket.grantRead(created, `${folder}/*`);
      for (const folder of ["runs", ...(own.writes ?? [])]) bucket.grantPut(created, `${folder}/*`);
      for (const folder of ["runs", ...(own.deletes ?? [])]) bucket.grantDelete(created, `${folder}/*`);
      if (usesSecrets) secretsKey.grant(created, "kms:GenerateDataKey", "kms:Decrypt");
      if (own.entry !== "api") shieldAccounts(created, table);
      if (own.runsDags) shieldAuditLog(created, table);
      return created;
    };

    const scheduler = engineFunction("Scheduler", {
      entry: "scheduler",
      description: "Creates due runs, wakes what waited, and rescues overdue work",
      memoryMib: 512,
      timeout: SCHEDULER_TIMEOUT,
      deletes: ["code"],
    });
    const bundles = engineFunction("Bundles", {
      entry: "bundles",
      description: "Evaluates an uploaded bundle and registers its DAGs",
      memoryMib: 2048,
      timeout: LONGEST,
      runsDags: true,
      reads: ["bundles", "code", "reports"],
      writes: ["code", "specs", "reports"],
    });
    const api = engineFunction("Api", {
      entry: "api",
      description: "Serves the REST API and the UI",
      memoryMib: 1024,
      timeout: Duration.seconds(29),
      reads: ["code", "reports"],
    });
    token.grantRead(api);
    const url = createHttpApi(this, api).apiEndpoint;

    tickEveryMinute(this, scheduler);
    consume(scheduler, timers, { batchSize: 10, maxConcurrency: 2 });
    for (const { name, home, messages, concurrency, environment: ownEnvironment, ...own } of [work, ...named]) {
      const worker = engineFunction("Worker", { ...WORKER, ...own, ownEnvironment, apiUrl: url }, home);
      // The tasks of one batch would share one timeout. Lambda takes no limit under 2, so a queue's gate sees to that.
      consume(worker, messages, { batchSize: 1, maxConcurrency: Math.max(concurrency, 2) });
      if (secretsBackend) grantBackend(worker, secretsBackend);
      this.workers.set(name, worker);
    }
    registerUploads(this, bucket, bundles);

    [this.url, this.token, this.table, this.bucket, this.timers] = [url, token, table, bucket, timers];
    this.worker = this.workerOf(DEFAULT_QUEUE);
    new CfnOutput(this, "Url", { value: url, description: "The address of the API and the UI" });
    new CfnOutput(this, "BucketName", {
      value: bucket.bucketName,
      description: 'The bucket for "gustlet dags upload"',
    });
    new CfnOutput(this, "TokenSecret", { value: token.secretArn, description: "The secret that holds the API token" });
  }

  /** Passes the EventBridge events that fit a pattern on to the tasks that are deferred for them. */
  resumeOn(id: string, props: ResumeOnProps): Rule {
    return routeEvents(this, id, props, this.timers);
  }

  /** Sends the event "s3://BUCKET/KEY" for each object that is created. The bucket must have EventBridge turned on. */
  watchBucket(bucket: IBucket, { prefix }: { prefix?: string } = {}): Rule {
    const detail = { bucket: { name: [bucket.bucketName] }, ...(prefix && { object: { key: [{ prefix }] } }) };
    return this.resumeOn(`Watch${digestOf(JSON.stringify([bucket.node.path, prefix])).slice(0, 8)}`, {
      eventPattern: { source: ["aws.s3"], detailType: ["Object Created"], detail },
      key: S3_EVENT_KEY,
    });
  }

  /** The function that runs a queue's tasks. Grant it what they need. */
  workerOf(queue: string): IFunction {
    const worker = this.workers.get(queue);
    if (worker) return worker;
    throw new GustletError(
      `Gustlet "${this.node.id}" has no queue "${queue}". ${suggest(queue, [...this.workers.keys()])}`,
    );
  }
}
