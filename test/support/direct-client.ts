import type { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import type { Dynalite } from "../../cli/local/dynalite.js";

/** Hands commands straight to dynalite. The SDK's client, which the other suites use, would take half of a test's time. */
export function directClient(dynalite: Dynalite) {
  async function send(command) {
    const operation = command.constructor.name.replace(/Command$/, "");
    const { statusCode, body } = await dynalite.request(operation, JSON.parse(JSON.stringify(command.input)));
    if (statusCode === 200) return body ?? {};
    const { __type: type, message } = body as { __type: string; message: string };
    throw Object.assign(new Error(message), { name: type.split("#")[1] });
  }
  return { send } as Pick<DynamoDBClient, "send"> as DynamoDBClient;
}
