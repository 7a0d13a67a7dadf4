import type { Caller, Grant, SignInAttempts } from "../model/access.js";
import { ROLES, type Role } from "../model/role.js";

const FREE_ATTEMPTS = 5;
const LONGEST_WAIT_MS = 5 * 60_000;

const reaches = (grant: Grant, role: Role): boolean => ROLES.indexOf(grant.role) >= ROLES.indexOf(role);

function covers({ dags }: Grant, dagId: string): boolean {
  const fits = (pattern: string): boolean =>
    pattern.endsWith("*") ? dagId.startsWith(pattern.slice(0, -1)) : pattern === dagId;
  return dags?.some(fits) ?? true;
}

/** What needs an Op or an Admin reaches every DAG, so a role that is narrowed to some does not count for it. */
export function hasRole({ grants }: Caller, role: Role): boolean {
  const isShared = role === "Op" || role === "Admin";
  return grants.some((grant) => reaches(grant, role) && !(isShared && grant.dags));
}

export function hasRoleFor({ grants }: Caller, role: Role, dagId: string): boolean {
  return grants.some((grant) => reaches(grant, role) && covers(grant, dagId));
}

export function seesAllDags({ grants }: Caller): boolean {
  return grants.some(({ dags }) => dags === undefined);
}

export function describeGrants({ grants }: Caller): string {
  return grants.map(({ role, dags }) => (dags ? `${role} for ${dags.join(", ")}` : role)).join(", and ") || "no role";
}

/** After a few attempts, the wait before the next doubles with each. */
export function nextSignInAt({ count, lastAt }: SignInAttempts): number {
  return count < FREE_ATTEMPTS ? 0 : lastAt + Math.min(1000 * 2 ** (count - FREE_ATTEMPTS), LONGEST_WAIT_MS);
}

export const isLoopback = (hostname: string): boolean => ["127.0.0.1", "localhost", "[::1]"].includes(hostname);

/** Whether nobody on the network can read or change what goes there. */
export function isSafeAddress(address: string): boolean {
  const { protocol, hostname } = new URL(address);
  return protocol === "https:" || (protocol === "http:" && isLoopback(hostname));
}
