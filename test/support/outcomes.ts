import { SkipTask } from "../../shared/index.js";

export const noop = () => {};
export const fail = () => Promise.reject(new Error("broken"));
export const skip = () => Promise.reject(new SkipTask());
export const range = (length: number) => Array.from({ length }, (_, n) => n);
