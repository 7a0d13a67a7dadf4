import { setTimeout as delay } from "node:timers/promises";
import { S3 } from "@aws-sdk/client-s3";
import { SQS } from "@aws-sdk/client-sqs";
import { apiClient, TOKEN } from "../api-client.js";
import type { Assembly } from "./assembly.js";
import { createTable } from "./emulators.js";
import { startEndpoint } from "./endpoint.js";
import { busEvent, fitsPattern, httpEvent, objectCreated, sqsEvent } from "./events.js";
import { Lambda } from "./lambda.js";
import { allows, type Permission } from "./permissions.js";

const POLL_MS = 50;

/** A synthesized stack at work on this machine. What invokes what, with which variables and rights, is the template's. */
export class Deployment {
  /** Refused requests, and invocations that failed. */
  readonly problems: string[] = [];
  /** By ARN. */
  readonly functions = new Map<string, Lambda>();
  readonly api = apiClient((path, init) => this.fetch(path, init));
  endpoint: Awaited<ReturnType<typeof startEndpoint>>;
  private readonly statements = new Map<string, object[]>();
  private readonly pollers: Promise<void>[] = [];
  private isStopped = false;

  constructor(readonly assembly: Assembly) {}

  async start() {
    const { assembly } = this;
    this.endpoint = await startEndpoint({
      secret: TOKEN,
      authorize: (caller, permission) => this.authorize(caller, permission),
      onObjectCreated: (bucket, key) => void this.publish(objectCreated(bucket, key)),
    });
    const endpoint = this.endpoint.url;
    const sqs = new SQS({ endpoint });
    for (const { name, ...table } of assembly.resources("AWS::DynamoDB::Table")) {
      await createTable(endpoint, { ...table, TableName: name });
    }
    for (const { name } of assembly.resources("AWS::S3::Bucket"))
      await new S3({ endpoint }).createBucket({ Bucket: name });
    for (const { name, VisibilityTimeout = 30 } of assembly.resources("AWS::SQS::Queue")) {
      const Attributes = { VisibilityTimeout: String(VisibilityTimeout) };
      assembly.refs.set(name, (await sqs.createQueue({ QueueName: name, Attributes })).QueueUrl);
    }
    for (const properties of assembly.resources("AWS::Lambda::Function")) {
      const policies = assembly.resources("AWS::IAM::Policy").filter(({ Roles }) => `arn:${Roles}` === properties.Role);
      this.statements.set(
        properties.name,
        policies.flatMap(({ PolicyDocument }) => PolicyDocument.Statement),
      );
      this.functions.set(`arn:${properties.name}`, new Lambda(properties, assembly.codeFolder(properties), endpoint));
    }
    for (const mapping of assembly.resources("AWS::Lambda::EventSourceMapping")) this.pollers.push(this.poll(mapping));
  }

  async stop() {
    this.isStopped = true;
    await Promise.all(this.pollers);
    await Promise.all([...this.functions.values()].map((lambda) => lambda.stop()));
    await this.endpoint.close();
  }

  /** Fires the cron rule. */
  async tick() {
    for (const { name, Targets } of this.assembly
      .resources("AWS::Events::Rule")
      .filter((rule) => rule.ScheduleExpression)) {
      await this.invoke(Targets[0].Arn, busEvent("aws.events", "Scheduled Event", `arn:${name}`));
    }
  }

  /** Puts the functions' clocks ahead. SQS's clock stays, so its delayed messages are then late. */
  skipAhead(ms: number) {
    for (const lambda of this.functions.values()) lambda.clockAheadMs += ms;
  }

  async fetch(path: string, init: RequestInit = {}) {
    const [{ IntegrationUri }] = this.assembly.resources("AWS::ApiGatewayV2::Integration");
    const { statusCode, headers, body, isBase64Encoded } = await this.invoke(IntegrationUri, httpEvent(path, init));
    return new Response(body ? Buffer.from(body, isBase64Encoded ? "base64" : "utf8") : null, {
      status: statusCode,
      headers,
    });
  }

  private authorize(caller: string, permission: Permission) {
    const isAllowed = caller === process.env.AWS_ACCESS_KEY_ID || allows(this.statements.get(caller), permission);
    if (!isAllowed) this.problems.push(`${caller} may not ${permission.action} on ${permission.resource}`);
    return isAllowed;
  }

  private invoke(arn: string, event: object) {
    return this.functions
      .get(arn)
      .invoke(event)
      .catch((error) => void this.problems.push(error.message));
  }

  private async publish(event: object) {
    for (const { EventPattern, Targets } of this.assembly.resources("AWS::Events::Rule")) {
      if (EventPattern && fitsPattern(EventPattern, event)) await this.invoke(Targets[0].Arn, event);
    }
  }

  /** An event source mapping, which polls with its function's role. */
  private async poll({ EventSourceArn, FunctionName, BatchSize, ScalingConfig }) {
    const credentials = { accessKeyId: FunctionName, secretAccessKey: "dummy" };
    const sqs = new SQS({ endpoint: this.endpoint.url, credentials, useQueueUrlAsEndpoint: false });
    const QueueUrl = this.assembly.refs.get(EventSourceArn.replace("arn:", ""));
    const deliver = async (messages) => {
      const reply = await this.invoke(`arn:${FunctionName}`, sqsEvent(EventSourceArn, messages));
      if (reply?.batchItemFailures.length !== 0) this.problems.push(`${FunctionName} handed messages back`);
      else for (const { ReceiptHandle } of messages) await sqs.deleteMessage({ QueueUrl, ReceiptHandle });
    };

    const invocations = new Set<Promise<unknown>>();
    while (!this.isStopped) {
      if (invocations.size >= ScalingConfig.MaximumConcurrency) await Promise.race(invocations);
      const { Messages = [] } = await sqs.receiveMessage({
        QueueUrl,
        MaxNumberOfMessages: BatchSize,
        MessageSystemAttributeNames: ["All"],
      });
      const invocation = (Messages.length > 0 ? deliver(Messages) : delay(POLL_MS)).finally(() =>
        invocations.delete(invocation),
      );
      invocations.add(invocation);
      if (Messages.length === 0) await invocation;
    }
    await Promise.all(invocations);
  }
}
