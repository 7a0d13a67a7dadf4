export { ApiError } from "./api-error.js";
export { type ClientOptions, GustletClient } from "./client.js";
export type { Item, Reply } from "./types.js";
