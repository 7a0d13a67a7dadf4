import { randomInt } from "node:crypto";
import { setTimeout as delay } from "node:timers/promises";
import type { Clock } from "../shared/model/ports.js";

export const systemClock: Clock = {
  now: () => Date.now(),
  // The only way that `delay` fails is by the signal.
  sleep: (ms, signal) => delay(Math.max(ms, 0), undefined, { signal }).catch(() => {}),
};

/** 14 lower-case letters and digits, which is 72 random bits. */
export function randomToken(): string {
  return Array.from({ length: 14 }, () => randomInt(36).toString(36)).join("");
}
