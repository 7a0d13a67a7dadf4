import { createHash, timingSafeEqual } from "node:crypto";
import type { MiddlewareHandler } from "hono";

const hash = (token: string): Buffer => createHash("sha256").update(token).digest();

export function requireToken(adminToken: () => Promise<string>): MiddlewareHandler {
  return async (context, next) => {
    const given = /^Bearer +(.+)$/i.exec(context.req.header("authorization") ?? "")?.[1];
    if (given && timingSafeEqual(hash(given), hash(await adminToken()))) return next();
    const detail = given
      ? "The token is not valid."
      : 'Not authenticated. Send the header "Authorization: Bearer TOKEN".';
    return context.json({ detail }, 401, { "WWW-Authenticate": "Bearer" });
  };
}
