import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { getRequestListener } from "@hono/node-server";
import { GustletError, hasCode } from "../../shared/model/errors.js";

export interface Server {
  url: string;
  close(): Promise<void>;
}

/** The adapter's own kind of request cannot be copied, which the API does to a body of unknown length. */
function asNative({ url, method, headers, body }: Request): Request {
  return new Request(url, { method, headers, body, duplex: "half" });
}

/** Serves this machine only. */
export async function serve(fetch: (request: Request) => Response | Promise<Response>, port: number): Promise<Server> {
  const listener = getRequestListener((request) => fetch(asNative(request)), { overrideGlobalObjects: false });
  const server = createServer(listener).listen(port, "127.0.0.1");
  try {
    await once(server, "listening");
  } catch (error) {
    if (!hasCode(error, "EADDRINUSE", "EACCES")) throw error;
    throw new GustletError(`Port ${port} is in use or not allowed. Choose another with --port, or any with --port 0.`);
  }
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async close() {
      server.close().closeAllConnections();
      await once(server, "close");
    },
  };
}
