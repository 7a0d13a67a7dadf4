import type { HonoRequest } from "hono";
import { HTTPException } from "hono/http-exception";
import { audit, type Deed, deleteEntry } from "../engine/audit.js";
import type { Engine } from "../engine/engine.js";
import type { Caller } from "../model/access.js";
import { GustletError } from "../model/errors.js";
import { idSchema, runIdSchema } from "../model/names.js";
import { maskJson } from "../rules/masking.js";
import { cutAt } from "../rules/wording.js";
import type { Input } from "./input.js";
import type { Route } from "./route.js";

/** They may hold secrets or be large, and the log outlives what they are about. */
const LEFT_OUT = /^(value|uri|extra|schema|host|conf|dag_run_conf)$/;
const MAX_FIELDS = 30;
const MAX_FIELD_CHARS = 500;

type Fields = Record<string, unknown>;

function subjectIn({ dag_id, dag_run_id, task_id, map_index }: Fields): Partial<Deed> {
  return {
    dagId: idSchema.safeParse(dag_id).data,
    runId: runIdSchema.safeParse(typeof dag_run_id === "string" && dag_run_id.replaceAll(" ", "+")).data,
    taskId: idSchema.safeParse(task_id).data,
    mapIndex: /^\d{1,9}$/.test(String(map_index)) ? Number(map_index) : undefined,
  };
}

function detailsIn({ dag_id: _dag, dag_run_id: _run, task_id: _task, map_index: _index, ...fields }: Fields): unknown {
  const shortened = (value: unknown): unknown => {
    const text = JSON.stringify(value);
    return text.length > MAX_FIELD_CHARS ? cutAt(text, MAX_FIELD_CHARS) : value;
  };
  const given = Object.entries(fields).filter(([, value]) => value !== null);
  const kept = given
    .slice(0, MAX_FIELDS)
    .map(([name, value]) => [name.slice(0, 100), LEFT_OUT.test(name) ? "(given)" : shortened(value)]);
  return maskJson(Object.fromEntries(kept));
}

export function eventOf({ audit, method, id }: Route): string | false {
  return audit ?? (method !== "GET" && id);
}

/** The entry is written first, so that no change goes unrecorded, and is taken back if the request is refused. */
export async function audited(
  engine: Engine,
  { route, caller, input, request }: { route: Route; caller: Caller; input: Input; request: HonoRequest },
  handle: () => Promise<unknown>,
): Promise<unknown> {
  const event = eventOf(route);
  const body = route.logged ? route.logged(input.body, Object(input.givenBody)) : Object(input.givenBody);
  if (!event || !body) return handle();
  const given = { ...body, ...request.query(), ...request.param() };
  const deed = { event, owner: caller.name, ...subjectIn(given), extra: detailsIn(given) as object };
  const entry = await audit(engine, deed);
  const report = (error: unknown): void => engine.logger.error("An entry of the audit log was not amended", { error });

  try {
    const reply = await handle();
    const { dagId = deed.dagId, runId = deed.runId } = subjectIn(Object(reply));
    if (dagId !== deed.dagId || runId !== deed.runId) {
      await audit(engine, { ...entry, dagId, runId, extra: deed.extra }).catch(report);
    }
    return reply;
  } catch (error) {
    const isRefused = error instanceof GustletError || error instanceof HTTPException;
    const failed = { ...entry, extra: { ...deed.extra, status: 500 } };
    await (isRefused ? deleteEntry(engine, entry) : audit(engine, failed)).catch(report);
    throw error;
  }
}
