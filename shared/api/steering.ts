import type { z } from "zod";
import { drive } from "../engine/drive.js";
import type { Engine } from "../engine/engine.js";
import { runsByDate } from "../engine/history.js";
import { noteInstances } from "../engine/notes.js";
import { type Steering, steer } from "../engine/steer.js";
import { GustletError } from "../model/errors.js";
import { MAX_STEERED_LISTED, MAX_STEERED_RUNS } from "../model/limits.js";
import { dateOf, type ShownRun } from "../model/run.js";
import { collect } from "../store/collect.js";
import { type InstanceInRun, type instancesSchema, presentInstances } from "./present-instance.js";
import { REQUEST_STEP_BUDGET } from "./route.js";

export async function limitRuns(runs: AsyncIterable<ShownRun>): Promise<ShownRun[]> {
  const found = await collect(runs, MAX_STEERED_RUNS + 1);
  if (found.length <= MAX_STEERED_RUNS) return found;
  throw new GustletError(
    `This would go through more than ${MAX_STEERED_RUNS} runs, and nothing was changed. ` +
      "Clear them in parts with start_date and end_date, or use a backfill.",
    "too_large",
  );
}

/** A run, with those before or after it by logical date. */
export async function runsAround(
  engine: Engine,
  run: ShownRun,
  { include_past, include_future }: { include_past: boolean; include_future: boolean },
): Promise<ShownRun[]> {
  if (!include_past && !include_future) return [run];
  const at = run.logicalDate;
  if (at === undefined) {
    throw new GustletError(`Run "${run.runId}" has no logical date, so no past or future. Leave those options out.`);
  }
  return limitRuns(
    runsByDate(engine, run.dagId, { from: include_past ? undefined : at, to: include_future ? undefined : at }),
  );
}

/** Carries out a clear or mark, and lists the instances that it is meant to change. Each of them gets the `note`. */
export async function steerAndList(
  engine: Engine,
  runs: ShownRun[],
  steering: Steering,
  note?: string | null,
): Promise<z.infer<typeof instancesSchema>> {
  const { steered, agenda } = await steer(engine, runs, steering);
  await drive(engine, agenda, REQUEST_STEP_BUDGET);
  const changed: InstanceInRun[] = [];
  for (const { run, changes } of steered.toSorted((a, b) => dateOf(a.run) - dateOf(b.run))) {
    const instances = changes.filter(({ to }) => to === steering.to).map(({ instance }) => instance);
    const noted = note == null || steering.dryRun ? run : await noteInstances(engine, run, instances, note);
    for (const instance of instances) changed.push({ run: noted, instance });
  }
  return presentInstances(engine, { items: changed.slice(0, MAX_STEERED_LISTED), total: changed.length });
}

/** The audit log leaves out a request that changes nothing. */
export function unlessDryRun(body: { dry_run: boolean }, given: object): object | undefined {
  return body.dry_run ? undefined : given;
}
