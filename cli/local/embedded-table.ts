import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import type { Dynalite } from "./dynalite.js";

export const LOCAL_TABLE = "gustlet";

interface HttpRequest {
  headers: Record<string, string>;
  body: string | Uint8Array;
}

/** The real SDK client, with dynalite in place of the network. Nothing of the user's AWS set-up is read. */
export function embeddedClient(dynalite: Dynalite): DynamoDBClient {
  async function handle({ headers, body }: HttpRequest): Promise<object> {
    const operation = headers["x-amz-target"]?.split(".")[1] ?? "";
    const text = typeof body === "string" ? body : new TextDecoder().decode(body);
    const reply = await dynalite.request(operation, JSON.parse(text));
    return {
      response: { statusCode: reply.statusCode, headers: {}, body: Buffer.from(JSON.stringify(reply.body ?? {})) },
    };
  }

  return new DynamoDBClient({
    region: "local",
    endpoint: "http://127.0.0.1",
    credentials: { accessKeyId: "local", secretAccessKey: "local" },
    defaultsMode: "standard",
    useFipsEndpoint: false,
    useDualstackEndpoint: false,
    signer: { sign: async (request) => request },
    requestHandler: { handle },
  });
}
