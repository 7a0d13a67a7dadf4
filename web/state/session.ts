import { computed, signal } from "@preact/signals";
import { GustletClient } from "../../shared/client/index.js";
import type { Caller } from "../../shared/model/access.js";
import type { Role } from "../../shared/model/role.js";
import { hasRole, hasRoleFor } from "../../shared/rules/access.js";
import { remembered } from "./preferences.js";

export const token = remembered<string>("token", "");
export const caller = signal<Caller | undefined>(undefined);
/** Why the last session ended, if it was not by signing out. */
export const endedBecause = signal("");

export function signOut(because = ""): void {
  endedBecause.value = because;
  caller.value = undefined;
  token.value = "";
}

/** The link of `gustlet dev` carries its token, which must not stay in the address. */
function takeTokenFromLink(): void {
  const given = location.hash.startsWith("#token=") && new URLSearchParams(location.hash.slice(1)).get("token");
  if (!given) return;
  token.value = given;
  location.replace("#/");
}

takeTokenFromLink();
addEventListener("hashchange", takeTokenFromLink);

async function send(request: Request): Promise<Response> {
  const response = await fetch(request).catch(() => {
    throw new Error("Gustlet did not answer. Check that it is running, and your connection.");
  });
  const isOurs = request.headers.get("authorization") === `Bearer ${token.value}`;
  if (response.status === 401 && isOurs) signOut((await response.clone().json()).detail);
  return response;
}

export const client = computed(
  () => new GustletClient({ url: new URL(".", location.href).href, token: token.value, fetch: send }),
);

/** Only for what to show. The API decides. */
export function may(role: Role, dagId?: string): boolean {
  const { value } = caller;
  return !!value && (dagId === undefined ? hasRole(value, role) : hasRoleFor(value, role, dagId));
}
