import { awsEngine } from "./aws-engine.js";
import { awsRunner } from "./aws-runner.js";
import { workerHandler } from "./handlers/worker.js";

const engine = awsEngine();

export const handler = workerHandler(engine, awsRunner(engine.blobs));
