import type { z } from "zod";
import type { Engine } from "../engine/engine.js";
import type { Caller } from "../model/access.js";
import type { Role } from "../model/role.js";
import type { ParamsOf } from "./paths.js";

/** Steps that a request takes itself. The scheduler takes the rest, so the reply stays quick. */
export const REQUEST_STEP_BUDGET = 60;

export const STATUS = {
  invalid: 400,
  unauthorized: 401,
  forbidden: 403,
  not_found: 404,
  conflict: 409,
  too_large: 413,
} as const;

export type Method = "GET" | "POST" | "PUT" | "PATCH" | "DELETE";

/** Who asks, and on which DAGs they have the route's role. */
export interface Scope {
  caller: Caller;
  permits(dagId: string): boolean;
  /** For a DAG that the request does not name itself. One that it names has been checked. */
  checkAccess(dagId: string): void;
}

export interface Asked<Params = unknown, Query = unknown, Body = unknown> extends Scope {
  params: Params;
  query: Query;
  body: Body;
  adminToken(): Promise<string>;
}

/** One operation. Its checks, its entry in the OpenAPI document and its types in the client all come from here. */
export interface Route<
  Verb extends Method = Method,
  Path extends string = string,
  Query extends z.ZodType = z.ZodType,
  Body extends z.ZodType = z.ZodType,
  Reply extends z.ZodType = z.ZodType,
> {
  /** Airflow's id for the operation, where it has one. */
  id: string;
  summary: string;
  method: Verb;
  path: Path;
  /** The least that may call it. */
  role: Role | "anyone";
  /** The ids in its path may be "~". */
  takesAll?: boolean;
  query?: Query;
  body?: Body;
  /** The body may also be sent as a form. */
  takesForm?: boolean;
  /** Without one, it answers 204. */
  reply?: Reply;
  status?: 201 | 202;
  /** The reply in another form than JSON, for a request that prefers that. */
  alternative?: { type: string; format(reply: z.output<Reply>): { text: string; headers?: Record<string, string> } };
  /** Its event in the audit log. Default: none for a GET, and else its id. */
  audit?: string | false;
  /** What the audit log keeps in place of the body as it was `given`. Undefined for a dry run, which leaves no entry. */
  logged?(body: z.output<Body>, given: object): object | undefined;
  handle(
    engine: Engine,
    asked: Asked<NoInfer<ParamsOf<Path>>, z.output<Query>, z.output<Body>>,
  ): Promise<z.output<Reply>>;
}

export function route<
  Verb extends Method,
  Path extends string,
  Query extends z.ZodType = z.ZodUndefined,
  Body extends z.ZodType = z.ZodUndefined,
  Reply extends z.ZodType = z.ZodVoid,
>(definition: Route<Verb, Path, Query, Body, Reply>): NoInfer<Route<Verb, Path, Query, Body, Reply>> {
  return definition;
}
