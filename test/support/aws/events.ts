// Events as Lambda receives them.
import { randomUUID } from "node:crypto";
import type { Message } from "@aws-sdk/client-sqs";
import type { APIGatewayProxyEventV2, EventBridgeEvent, SQSEvent } from "aws-lambda";

const [account, region] = ["000000000000", "us-east-1"];

export function busEvent(
  source: string,
  type: string,
  resource: string,
  detail = {},
): EventBridgeEvent<string, object> {
  const time = new Date().toISOString().replace(/\.\d+/, "");
  return {
    version: "0",
    id: randomUUID(),
    "detail-type": type,
    source,
    account,
    time,
    region,
    resources: [resource],
    detail,
  };
}

export function objectCreated(bucket: string, key: string) {
  const detail = { version: "0", bucket: { name: bucket }, object: { key }, requester: account, reason: "PutObject" };
  return busEvent("aws.s3", "Object Created", `arn:aws:s3:::${bucket}`, detail);
}

export function sqsEvent(queueArn: string, messages: Message[]): SQSEvent {
  return {
    Records: messages.map((message) => ({
      messageId: message.MessageId,
      receiptHandle: message.ReceiptHandle,
      body: message.Body,
      attributes: message.Attributes as SQSEvent["Records"][0]["attributes"],
      messageAttributes: {},
      md5OfBody: message.MD5OfBody,
      eventSource: "aws:sqs",
      eventSourceARN: queueArn,
      awsRegion: region,
    })),
  };
}

export function httpEvent(address: string, { method = "GET", headers, body }: RequestInit): APIGatewayProxyEventV2 {
  const { host, pathname, search, searchParams } = new URL(address, "https://api.gustlet.invalid");
  return {
    version: "2.0",
    routeKey: "$default",
    rawPath: pathname,
    rawQueryString: search.slice(1),
    queryStringParameters: search ? Object.fromEntries(searchParams) : undefined,
    headers: { host, "content-length": String(Buffer.byteLength(String(body ?? ""))), ...(headers as object) },
    requestContext: {
      accountId: account,
      apiId: "api",
      domainName: host,
      domainPrefix: "api",
      http: { method, path: pathname, protocol: "HTTP/1.1", sourceIp: "127.0.0.1", userAgent: "test" },
      requestId: randomUUID(),
      routeKey: "$default",
      stage: "$default",
      time: new Date().toUTCString(),
      timeEpoch: Date.now(),
    },
    body: body as string | undefined,
    isBase64Encoded: false,
  };
}

/** The part of EventBridge's pattern language that the stack uses: exact values and prefixes. */
export function fitsPattern(pattern, value): boolean {
  if (Array.isArray(pattern))
    return pattern.some((one) => (one.prefix ? value?.startsWith(one.prefix) : one === value));
  return Object.entries(pattern).every(([key, inner]) => fitsPattern(inner, value?.[key]));
}
