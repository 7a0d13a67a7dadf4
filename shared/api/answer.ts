import type { Context } from "hono";
import { accepts } from "hono/accepts";
import type { Engine } from "../engine/engine.js";
import { GustletError } from "../model/errors.js";
import { formatBytes, MAX_REPLY_BYTES } from "../model/limits.js";
import { scopeOf } from "./access/authorize.js";
import { audited } from "./auditing.js";
import { readInput } from "./input.js";
import { ALL } from "./paths.js";
import type { Asked, Route } from "./route.js";

const JSON_TYPE = "application/json";

/** Lambda would turn a longer reply into a bare 500. It measures the body as escaped in its own JSON. */
function checkSize(text: string): void {
  if (Buffer.byteLength(JSON.stringify(text)) <= MAX_REPLY_BYTES) return;
  const limit = formatBytes(MAX_REPLY_BYTES);
  throw new GustletError(`The reply would be over ${limit}. Ask for less, with a lower limit for one.`, "too_large");
}

function send(context: Context, { reply: schema, status, alternative }: Route, reply: unknown): Response {
  if (!schema) return context.body(null, 204);
  const supports = [JSON_TYPE, alternative?.type ?? JSON_TYPE];
  const type = accepts(context, { header: "Accept", supports, default: JSON_TYPE });
  const { text, headers } = type === alternative?.type ? alternative.format(reply) : { text: JSON.stringify(reply) };
  checkSize(text);
  const contentType = type === JSON_TYPE ? type : `${type}; charset=utf-8`;
  return context.body(text, status ?? 200, { ...headers, "Content-Type": contentType, "Cache-Control": "no-store" });
}

/** Takes a request through the checks that every route shares. */
export async function answer(
  engine: Engine,
  route: Route,
  context: Context,
  { caller, adminToken }: Pick<Asked, "caller" | "adminToken">,
): Promise<Response> {
  const scope = scopeOf(caller, route.role);
  const input = await readInput(context.req, route);
  for (const part of [input.params, input.query, input.body]) {
    const { dag_id: dagId } = Object(part);
    if (typeof dagId === "string" && dagId !== ALL) scope.checkAccess(dagId);
  }
  const handle = (): Promise<unknown> => route.handle(engine, { ...input, ...scope, adminToken });
  return send(context, route, await audited(engine, { route, caller, input, request: context.req }, handle));
}
