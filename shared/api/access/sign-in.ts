import { HTTPException } from "hono/http-exception";
import { audit } from "../../engine/audit.js";
import type { Engine } from "../../engine/engine.js";
import type { User } from "../../model/access.js";
import { digestOf } from "../../model/bundle.js";
import { GustletError } from "../../model/errors.js";
import { accountNameSchema } from "../../model/names.js";
import { nextSignInAt } from "../../rules/access.js";
import { count } from "../../rules/wording.js";
import { retryStale, type Stored } from "../../store/records.js";
import { isPassword } from "./passwords.js";

const FORGOTTEN_AFTER_SECONDS = 86_400;

function tooSoon(ms: number): HTTPException {
  const seconds = Math.ceil(ms / 1000);
  const detail = `There were too many attempts to sign in under this name. Try again in ${count(seconds, "second")}.`;
  return new HTTPException(429, { res: Response.json({ detail }, { headers: { "Retry-After": String(seconds) } }) });
}

/** An attempt counts before its password is checked, or many at once would all be the first. */
function countAttempt({ store, clock }: Engine, nameDigest: string): Promise<unknown> {
  return retryStale(async () => {
    const [known, now] = [await store.signInAttempts.get({ nameDigest }), clock.now()];
    const recent = known && known.expiresAt * 1000 > now ? known : undefined;
    if (recent && nextSignInAt(recent) > now) throw tooSoon(nextSignInAt(recent) - now);
    const expiresAt = Math.ceil(now / 1000) + FORGOTTEN_AFTER_SECONDS;
    return store.signInAttempts.replace(known, { nameDigest, count: (recent?.count ?? 0) + 1, lastAt: now, expiresAt });
  });
}

export function forgetAttempts({ store }: Engine, username: string): Promise<void> {
  return retryStale(async () => {
    const known = await store.signInAttempts.get({ nameDigest: digestOf(username) });
    if (known) await store.signInAttempts.delete(known);
  });
}

/** A name that nobody has gets the same answers as one that exists. */
export async function checkPassword(engine: Engine, username: string, password: string): Promise<Stored<User>> {
  await countAttempt(engine, digestOf(username));
  const user = accountNameSchema.safeParse(username).success ? await engine.store.users.get({ username }) : undefined;
  if ((await isPassword(password, user?.passwordHash)) && user) {
    await forgetAttempts(engine, username);
    return user;
  }
  // Anyone could fill the log with names that nobody has.
  if (user) await audit(engine, { event: "login_failed", owner: user.username });
  throw new GustletError("The username or the password is wrong.", "unauthorized");
}
