import type { z } from "zod";
import type { ParamsOf } from "../api/paths.js";
import type { ServedRoute } from "../api/routes/index.js";

export type Method = ServedRoute["method"];
export type PathFor<Verb extends Method> = Extract<ServedRoute, { method: Verb }>["path"];

type RouteAt<Verb, Path> = Extract<ServedRoute, { method: Verb; path: Path }>;
type Given<Verb, Path, Part extends "query" | "body"> = z.input<NonNullable<RouteAt<Verb, Path>[Part]>>;
type WithBody<Body> = undefined extends Body ? { body?: Body } : { body: Body };

/** The names in the path and those of the query side by side, and the `body`. */
export type Values<Verb, Path> = ParamsOf<Path> &
  (Given<Verb, Path, "query"> extends object ? Given<Verb, Path, "query"> : unknown) &
  WithBody<Given<Verb, Path, "body">>;

export type Arguments<Verb, Path> =
  Record<never, never> extends Values<Verb, Path> ? [values?: Values<Verb, Path>] : [values: Values<Verb, Path>];

export type Reply<Verb extends Method, Path> = z.output<NonNullable<RouteAt<Verb, Path>["reply"]>>;

export type PagedPath = {
  [Path in PathFor<"GET">]: "offset" extends keyof Values<"GET", Path> ? Path : never;
}[PathFor<"GET">];

type EntryOf<Page> = { [Name in keyof Page]: Page[Name] extends (infer Entry)[] ? Entry : never }[keyof Page];

/** An entry of the list at this path. */
export type Item<Path extends PagedPath> = EntryOf<Reply<"GET", Path>>;
