import { decodeJwt, type JWTPayload } from "jose";
import type { Engine } from "../../engine/engine.js";
import type { Caller } from "../../model/access.js";
import { GustletError } from "../../model/errors.js";
import { API_TOKEN_PREFIX, callerOfApiToken } from "./api-tokens.js";
import { oidcVerifier } from "./oidc.js";
import { callerOfSession, SESSION_ISSUER } from "./sessions.js";
import { invalidToken, isSameSecret } from "./tokens.js";

/** Whoever has the deployment's own token. */
const ADMIN: Caller = { name: "admin", grants: [{ role: "Admin" }] };

function claimsIn(token: string): JWTPayload {
  try {
    return decodeJwt(token);
  } catch {
    throw invalidToken();
  }
}

/** Says whose token an Authorization header holds: the deployment's, an API token, a session or the provider's. */
export function authenticator(
  engine: Engine,
  adminToken: () => Promise<string>,
): (header: string | undefined) => Promise<Caller> {
  const { oidc } = engine.settings;
  const verifyOidc = oidc && oidcVerifier(engine, oidc);
  return async (header = "") => {
    const token = /^Bearer +(.+)$/i.exec(header)?.[1];
    if (!token)
      throw new GustletError('Not authenticated. Send the header "Authorization: Bearer TOKEN".', "unauthorized");
    const ownToken = await adminToken();
    if (isSameSecret(token, ownToken)) return ADMIN;
    if (token.startsWith(API_TOKEN_PREFIX)) return callerOfApiToken(engine, token);
    const unverified = claimsIn(token);
    if (unverified.iss === SESSION_ISSUER) return callerOfSession(engine, token, unverified, ownToken);
    if (verifyOidc && unverified.iss === oidc.issuer) return verifyOidc(token);
    throw invalidToken("is from an issuer that this deployment does not know");
  };
}
