import { CfnOutput, Duration } from "aws-cdk-lib";
import type { ITable } from "aws-cdk-lib/aws-dynamodb";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import { type ISecret, Secret } from "aws-cdk-lib/aws-secretsmanager";
import { Construct } from "constructs";
import { LAMBDA_MAX_SECONDS } from "../shared/model/limits.js";
import { createFunction, type FunctionProps } from "./functions.js";
import { type GustletProps, readProps } from "./props.js";
import { createQueue } from "./queues.js";
import { createBucket, createTable } from "./storage.js";
import { consume, createHttpApi, registerUploads, tickEveryMinute } from "./triggers.js";

const LONGEST = Duration.seconds(LAMBDA_MAX_SECONDS);
const SCHEDULER_TIMEOUT = Duration.seconds(60);

/** The folders of the bucket that a function may use, beyond those that every function reads. */
interface BucketAccess {
  reads?: string[];
  writes?: string[];
}

/** A whole Gustlet: its table, bucket, queues, rules, functions and HTTP API. */
export class Gustlet extends Construct {
  /** The API's address, with no slash at the end. */
  readonly url: string;
  /** Holds the API token. */
  readonly token: ISecret;
  readonly table: ITable;
  /** Bundles are uploaded to it. */
  readonly bucket: IBucket;
  /** Task code runs in this function and with its role, so grant it what tasks need. */
  readonly worker: IFunction;

  constructor(scope: Construct, id: string, props: GustletProps = {}) {
    super(scope, id);
    const { settings, workerConcurrency, workerMemoryMib } = readProps(`Gustlet "${id}"`, props);
    const table = createTable(this);
    const bucket = createBucket(this);
    const work = createQueue(this, "Work", LONGEST);
    const timers = createQueue(this, "Timers", SCHEDULER_TIMEOUT);
    const token = new Secret(this, "Token", {
      description: "The bearer token of Gustlet's API",
      generateSecretString: { passwordLength: 40, excludePunctuation: true },
    });

    // Any function may move a run forward, so each needs the table, both queues, DAG specs and run data.
    const engineFunction = (name: string, own: Omit<FunctionProps, "environment"> & BucketAccess): IFunction => {
      const environment = {
        GUSTLET_TABLE: table.tableName,
        GUSTLET_BUCKET: bucket.bucketName,
        GUSTLET_WORK_QUEUE_URL: work.queueUrl,
        GUSTLET_TIMERS_QUEUE_URL: timers.queueUrl,
        GUSTLET_SETTINGS: settings,
        ...(own.entry === "api" && { GUSTLET_TOKEN_SECRET: token.secretArn }),
      };
      const created = createFunction(this, name, { ...own, environment });
      table.grantReadWriteData(created);
      for (const queue of [work, timers]) queue.grantSendMessages(created);
      for (const folder of ["specs", "runs", ...(own.reads ?? [])]) bucket.grantRead(created, `${folder}/*`);
      for (const folder of ["runs/data", ...(own.writes ?? [])]) bucket.grantPut(created, `${folder}/*`);
      return created;
    };

    const scheduler = engineFunction("Scheduler", {
      entry: "scheduler",
      description: "Creates due runs, wakes what waited, and rescues overdue work",
      memoryMib: 512,
      timeout: SCHEDULER_TIMEOUT,
    });
    const worker = engineFunction("Worker", {
      entry: "worker",
      description: "Runs one try of a task, and dispatches what follows",
      memoryMib: workerMemoryMib,
      timeout: LONGEST,
      runsDags: true,
      reads: ["code"],
      writes: ["runs"],
    });
    const bundles = engineFunction("Bundles", {
      entry: "bundles",
      description: "Evaluates an uploaded bundle and registers its DAGs",
      memoryMib: 2048,
      timeout: LONGEST,
      runsDags: true,
      reads: ["bundles", "code"],
      writes: ["code", "specs", "reports"],
    });
    const api = engineFunction("Api", {
      entry: "api",
      description: "Serves the REST API",
      memoryMib: 1024,
      timeout: Duration.seconds(29),
      reads: ["reports"],
    });
    token.grantRead(api);

    tickEveryMinute(this, scheduler);
    consume(scheduler, timers, { batchSize: 10, maxConcurrency: 2 });
    // The tasks of one batch would share one timeout.
    consume(worker, work, { batchSize: 1, maxConcurrency: workerConcurrency });
    registerUploads(this, bucket, bundles);
    const url = createHttpApi(this, api).apiEndpoint;

    [this.url, this.token, this.table, this.bucket, this.worker] = [url, token, table, bucket, worker];
    new CfnOutput(this, "Url", { value: url, description: "The address of the API" });
    new CfnOutput(this, "BucketName", {
      value: bucket.bucketName,
      description: 'The bucket for "gustlet dags upload"',
    });
    new CfnOutput(this, "TokenSecret", { value: token.secretArn, description: "The secret that holds the API token" });
  }
}
