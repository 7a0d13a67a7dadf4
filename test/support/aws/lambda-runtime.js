// Lambda's Node runtime in small: it loads the handler once, and then takes one event at a time.
import { randomUUID } from "node:crypto";
import { pathToFileURL } from "node:url";

const realNow = Date.now;
const [file, name] = process.env._HANDLER.split(".");
const loading = import(pathToFileURL(`${file}.mjs`));

process.on("disconnect", () => process.exit());
process.on("message", async ({ event, timeoutMs, clockAheadMs }) => {
  Date.now = () => realNow() + clockAheadMs;
  const deadline = Date.now() + timeoutMs;
  const context = { awsRequestId: randomUUID(), getRemainingTimeInMillis: () => deadline - Date.now() };
  try {
    process.send({ result: await (await loading)[name](event, context) });
  } catch (error) {
    process.send({ error: String(error.stack) });
  }
});
