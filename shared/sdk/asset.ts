import { z } from "zod";
import type { AssetCondition, AssetSpec } from "../model/asset.js";
import { GustletError } from "../model/errors.js";
import { optionsSchema, parseGiven, show } from "../rules/options.js";
import type { TimeSchedule } from "./schedule.js";

const MAX_URI_CHARS = 1500;
/** The scheduler looks at each of a DAG's assets whenever one is updated. */
const MAX_ASSETS_PER_SCHEDULE = 100;

export interface AssetOptions {
  /** Default: its URI. */
  name?: string;
  /** Default: "asset". */
  group?: string;
}

/** Data that tasks update and DAGs wait for. Two with one URI are the same asset. */
export class Asset implements Readonly<AssetSpec> {
  constructor(
    readonly uri: string,
    readonly name: string,
    readonly group: string,
  ) {}
}

export class AssetExpression {
  constructor(
    readonly needs: "all" | "any",
    readonly parts: readonly (Asset | AssetExpression)[],
  ) {}
}

/** An asset, a list of which all must be updated, or a condition. */
export type AssetSchedule = Asset | AssetExpression | readonly (Asset | AssetExpression)[];

export class AssetOrTimeSchedule {
  constructor(
    readonly timetable: TimeSchedule,
    readonly assets: AssetExpression,
  ) {}
}

const textSchema = z
  .string()
  .refine((text) => text.trim() !== "", "is empty")
  .max(MAX_URI_CHARS, `is over ${MAX_URI_CHARS} characters long`);
const assetOptionsSchema = optionsSchema({ name: textSchema.optional(), group: textSchema.default("asset") });

/** Names an asset, for a task's `outlets` or a DAG's `schedule`. */
export function asset(uri: string, options: AssetOptions = {}): Asset {
  const where = `Asset ${show(uri)}`;
  parseGiven(where, "its URI", textSchema, uri);
  const { name = uri, group } = parseGiven(where, "its options", assetOptionsSchema, options);
  return new Asset(uri, name, group);
}

function isAssetPart(given: unknown): given is Asset | AssetExpression {
  return given instanceof Asset || given instanceof AssetExpression;
}

export function assetsIn(part: Asset | AssetExpression): Asset[] {
  return part instanceof Asset ? [part] : part.parts.flatMap(assetsIn);
}

export function conditionOf(part: Asset | AssetExpression): AssetCondition {
  if (part instanceof Asset) return part.uri;
  const parts = part.parts.map(conditionOf);
  return part.needs === "all" ? { all: parts } : { any: parts };
}

export function expression(where: string, needs: "all" | "any", parts: unknown[]): AssetExpression {
  if (parts.length === 0) throw new GustletError(`${where} has no assets, so it would never hold. Name at least one.`);
  if (!parts.every(isAssetPart)) {
    const wrong = parts.find((part) => !isAssetPart(part));
    throw new GustletError(
      `${where} has ${show(wrong)} among its assets. Wrap a URI in asset(), or add a time with assetOrTimeSchedule().`,
    );
  }
  const made = new AssetExpression(needs, parts);
  if (assetsIn(made).length <= MAX_ASSETS_PER_SCHEDULE) return made;
  throw new GustletError(
    `${where} has over ${MAX_ASSETS_PER_SCHEDULE} assets. Gather them in DAGs of their own first.`,
  );
}

/** Holds once each of these has been updated since the DAG's last run by assets. */
export function assetAll(...parts: (Asset | AssetExpression)[]): AssetExpression {
  return expression("assetAll()", "all", parts);
}

/** Holds once one of these has. */
export function assetAny(...parts: (Asset | AssetExpression)[]): AssetExpression {
  return expression("assetAny()", "any", parts);
}

const required = z.custom<never>((given) => given !== undefined && given !== null);
const eitherSchema = optionsSchema({ timetable: required, assets: required });

/** Runs by the clock, and also whenever its assets are updated. */
export function assetOrTimeSchedule(options: { timetable: TimeSchedule; assets: AssetSchedule }): AssetOrTimeSchedule {
  const where = "assetOrTimeSchedule()";
  const { timetable, assets } = parseGiven(where, "its argument", eitherSchema, options);
  return new AssetOrTimeSchedule(timetable, expression(where, "all", [assets].flat()));
}

/** Parts a DAG's `schedule` into what goes by the clock and what goes by assets. */
export function splitSchedule(where: string, given: unknown): { time?: unknown; assets?: AssetExpression } {
  if (given instanceof AssetOrTimeSchedule) return { time: given.timetable, assets: given.assets };
  const parts = [given].flat();
  return parts.some(isAssetPart) ? { assets: expression(`${where}: schedule`, "all", parts) } : { time: given };
}
