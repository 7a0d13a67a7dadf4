import { json } from "node:stream/consumers";
import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { SQSClient } from "@aws-sdk/client-sqs";
import { expect, onTestFinished, test } from "vitest";
import { SqsQueue } from "../../shared/aws/sqs-queue.js";
import { collect } from "../../shared/store/collect.js";
import { Table } from "../../shared/store/table.js";
import { startServer } from "../support/aws/emulators.js";

// AWS reports these inside a reply of 200. The emulators never do.
const noWaiting = { now: Date.now, sleep: async () => {} };

/** Answers with each reply in turn, and with the last one from then on. */
async function service(...replies: object[]) {
  const requests = [];
  const { url, close } = await startServer(async (request, response) => {
    requests.push(await json(request));
    response.end(JSON.stringify(replies[requests.length - 1] ?? replies.at(-1)));
  });
  onTestFinished(close);
  return {
    requests,
    queue: new SqsQueue(new SQSClient({ endpoint: url, md5: false }), `${url}/1/work`, noWaiting),
    table: new Table(new DynamoDBClient({ endpoint: url }), "t", noWaiting),
  };
}

const failed = (SenderFault: boolean) => ({ Failed: [{ Id: "1", Code: "Throttled", SenderFault }] });
const messages = [{ body: "a" }, { body: "b" }, { body: "c" }];
const key = (sk: string) => ({ pk: { S: "p" }, sk: { S: sk } });
const item = (sk: string, v = "1") => ({ ...key(sk), v: { N: v }, name: { S: sk } });
const found = (...items: object[]) => ({ Responses: { t: items } });

test("a message that failed inside a batch is sent again, alone", async () => {
  const { queue, requests } = await service(failed(false), {});
  await queue.send(messages);
  expect(requests.map(({ Entries }) => Entries.map(({ MessageBody }) => MessageBody).join(""))).toEqual(["abc", "b"]);
});

test.each([
  ["keeps failing", false, 4],
  ["is the sender's fault", true, 1],
])("a message that %s fails the send", async (_, isSendersFault, attempts) => {
  const { queue, requests } = await service(failed(isSendersFault));
  await expect(queue.send(messages)).rejects.toThrow(/SQS refused 1 of .* Throttled/);
  expect(requests).toHaveLength(attempts);
});

test("a key that a batch left unread is asked for again, and never taken for a missing item", async () => {
  const unread = { UnprocessedKeys: { t: { Keys: [key("b")] } } };
  const { table, requests } = await service({ ...found(item("a")), ...unread }, found(item("b")), unread);
  const get = (sk: string) => table.get({ pk: "p", sk });
  expect(await Promise.all([get("a"), get("b")])).toEqual([{ name: "a" }, { name: "b" }]);
  expect(requests[1].RequestItems.t).toEqual({ Keys: [key("b")], ConsistentRead: true });
  await expect(get("b")).rejects.toThrow("kept throttling");
});

test("an empty page does not end a range", async () => {
  const { table, requests } = await service({ Items: [], LastEvaluatedKey: key("a") }, { Items: [item("b")] });
  expect(await collect(table.query({ pk: "p", prefix: "" }))).toEqual([{ name: "b" }]);
  expect(requests[1].ExclusiveStartKey).toEqual(key("a"));
});

test("an item from a later release is refused, not misread", async () => {
  const { table } = await service(found(item("a", "2")));
  await expect(table.get({ pk: "p", sk: "a" })).rejects.toThrow(/table item has format 2.*Upgrade Gustlet/);
});
