export { type BashOptions, bash } from "./operators/bash.js";
export * from "./sdk/index.js";
