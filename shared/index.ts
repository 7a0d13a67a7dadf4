/// <reference path="./yaml.d.ts" />
export { type BashOptions, bash } from "./operators/bash.js";
export { type TriggerDagRunOptions, triggerDagRun } from "./operators/trigger-dag-run.js";
export * from "./sdk/index.js";
