import { createHmac } from "node:crypto";
import { errors, type JWTPayload, jwtVerify, SignJWT } from "jose";
import type { Engine } from "../../engine/engine.js";
import type { Caller, User } from "../../model/access.js";
import { accountNameSchema } from "../../model/names.js";
import { invalidToken } from "./tokens.js";

export const SESSION_ISSUER = "gustlet";
/** As in Airflow. */
const LIFETIME_MS = 24 * 3_600_000;

/** A copy of the table is not enough to sign with. A new password or admin token ends the sessions. */
function keyOf({ sessionSalt }: User, adminToken: string): Buffer {
  return createHmac("sha256", adminToken).update(sessionSalt).digest();
}

export function startSession({ clock }: Engine, user: User, adminToken: string): Promise<string> {
  return new SignJWT({ iss: SESSION_ISSUER, sub: user.username })
    .setProtectedHeader({ alg: "HS256" })
    .setIssuedAt(new Date(clock.now()))
    .setExpirationTime(new Date(clock.now() + LIFETIME_MS))
    .sign(keyOf(user, adminToken));
}

/** The user is read for each request, so a change of role holds at once. */
export async function callerOfSession(
  { store, clock }: Engine,
  token: string,
  unverified: JWTPayload,
  adminToken: string,
): Promise<Caller> {
  const username = accountNameSchema.safeParse(unverified.sub).data;
  const user = username && (await store.users.get({ username }));
  const ended = invalidToken("is not valid. Sign in again");
  if (!user) throw ended;
  const options = { algorithms: ["HS256"], currentDate: new Date(clock.now()) };
  await jwtVerify(token, keyOf(user, adminToken), options).catch((error) => {
    throw error instanceof errors.JWTExpired ? invalidToken("has expired. Sign in again") : ended;
  });
  return { name: user.username, grants: [{ role: user.role, dags: user.dags }] };
}
