import { once } from "node:events";
import { createServer, type RequestListener, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { type CreateTableCommandInput, DynamoDB, waitUntilTableExists } from "@aws-sdk/client-dynamodb";
import dynalite from "dynalite";
import { buildApp } from "fauxqs";

async function listen(server: Server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close() {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      return closed;
    },
  };
}

export const startServer = (listener: RequestListener) => listen(createServer(listener));

/** dynalite for DynamoDB and fauxqs for SQS and S3, in memory and on 127.0.0.1. */
export async function startEmulators() {
  const tables = await listen(dynalite({ createTableMs: 0 }));
  // fauxqs's own `startFauxqs` would bind every interface.
  const fauxqs = buildApp({ logger: false });
  return {
    dynaliteUrl: tables.url,
    fauxqsUrl: await fauxqs.listen({ host: "127.0.0.1", port: 0 }),
    close: () => Promise.all([tables.close(), fauxqs.close()]),
  };
}

export async function createTable(endpoint: string, schema: CreateTableCommandInput) {
  const client = new DynamoDB({ endpoint });
  await client.createTable(schema);
  await waitUntilTableExists({ client, minDelay: 0.05, maxWaitTime: 10 }, { TableName: schema.TableName });
  return client;
}
