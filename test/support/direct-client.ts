import type { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import type { Dynalite } from "../../cli/local/dynalite.js";
import { DynamoDb } from "../simulation/world/dynamo-db.js";
import { Timeline } from "../simulation/world/timeline.js";

const operationOf = (command) => command.constructor.name.replace(/Command$/, "");

/** Hands commands straight to dynalite. The SDK's client, which the other suites use, would take half of a test's time. */
export function directClient(dynalite: Dynalite) {
  async function send(command) {
    const { statusCode, body } = await dynalite.request(
      operationOf(command),
      JSON.parse(JSON.stringify(command.input)),
    );
    if (statusCode === 200) return body ?? {};
    const { __type: type, message } = body as { __type: string; message: string };
    throw Object.assign(new Error(message), { name: type.split("#")[1] });
  }
  return { send } as Pick<DynamoDBClient, "send"> as DynamoDBClient;
}

export const FAIR_WEATHER = { strikes: () => false, delayBy: () => 0 };

/** On the simulation's table, with none of its faults. For hundreds of small cases it is several times quicker. */
export function modelClient() {
  const table = new DynamoDb(new Timeline(1), FAIR_WEATHER);
  const send = async (command) => table[operationOf(command)](command.input);
  return { send } as Pick<DynamoDBClient, "send"> as DynamoDBClient;
}
