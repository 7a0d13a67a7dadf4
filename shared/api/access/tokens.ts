import { createHash, randomBytes, timingSafeEqual } from "node:crypto";
import { GustletError } from "../../model/errors.js";

const digest = (text: string): Buffer => createHash("sha256").update(text).digest();

/** Takes as long wherever the two differ. */
export function isSameSecret(given: string, known: string): boolean {
  return timingSafeEqual(digest(given), digest(known));
}

export function randomSecret(): string {
  return randomBytes(24).toString("hex");
}

export function invalidToken(why = "is not valid"): GustletError {
  return new GustletError(`The token ${why}.`, "unauthorized");
}
