import type { Engine } from "../../engine/engine.js";
import type { Caller } from "../../model/access.js";
import { digestOf } from "../../model/bundle.js";
import { accountNameSchema } from "../../model/names.js";
import { isoTime } from "../../rules/dates.js";
import { invalidToken, isSameSecret, randomSecret } from "./tokens.js";

export const API_TOKEN_PREFIX = "gustlet_";

/** It ends in its name, by which it is found, and by which whoever comes across it can have it revoked. */
export function newApiToken(name: string): string {
  return `${API_TOKEN_PREFIX}${randomSecret()}_${name}`;
}

export async function callerOfApiToken({ store, clock }: Engine, token: string): Promise<Caller> {
  const name = accountNameSchema.safeParse(token.split("_").slice(2).join("_")).data;
  const known = name && (await store.apiTokens.get({ name }));
  if (!known || !isSameSecret(digestOf(token), known.digest)) throw invalidToken("is not valid, or was revoked");
  const { validUntil, role, dags } = known;
  if (validUntil !== undefined && validUntil <= clock.now()) {
    throw invalidToken(`expired at ${isoTime(validUntil)}. Ask an Admin for another`);
  }
  return { name: `token:${name}`, grants: [{ role, dags }] };
}
