import type { Caller } from "../../model/access.js";
import { GustletError } from "../../model/errors.js";
import type { Role } from "../../model/role.js";
import { describeGrants, hasRole, hasRoleFor } from "../../rules/access.js";
import type { Scope } from "../route.js";

function forbidden(caller: Caller, needed: string): GustletError {
  const has = `"${caller.name}" has ${describeGrants(caller)}`;
  return new GustletError(`This needs the role ${needed}, and ${has}. Ask an Admin for it.`, "forbidden");
}

/** Refuses a caller who has the role for no DAG at all. */
export function scopeOf(caller: Caller, role: Role | "anyone"): Scope {
  if (role !== "anyone" && !hasRole(caller, role)) {
    throw forbidden(caller, role === "Op" || role === "Admin" ? `${role} for all DAGs` : role);
  }
  const permits = (dagId: string): boolean => role !== "anyone" && hasRoleFor(caller, role, dagId);
  return {
    caller,
    permits,
    checkAccess(dagId) {
      if (!permits(dagId)) throw forbidden(caller, `${role} for DAG "${dagId}"`);
    },
  };
}
