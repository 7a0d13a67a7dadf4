import { isDeepStrictEqual } from "node:util";
import { blobKeys } from "../model/blob-keys.js";
import { type BuiltFile, digestOf } from "../model/bundle.js";
import { type DagHead, type DagVersion, lastRunOf, nextRunFields } from "../model/dag.js";
import { GustletError } from "../model/errors.js";
import { UNLIMITED } from "../model/gate.js";
import type { DagSpec } from "../model/spec.js";
import { ownedElsewhere } from "../rules/bundle-files.js";
import { Graph } from "../rules/graph.js";
import { nextRun } from "../rules/timetable.js";
import { retryStale, type Stored } from "../store/records.js";
import type { Engine } from "./engine.js";
import { linkAssets } from "./link-assets.js";
import { storePayload } from "./payloads.js";
import { dueSoon } from "./timers.js";

export interface Origin {
  bundleName: string;
  bundleHash: string;
  file: BuiltFile;
}

/** Takes the first free number after `latest`. A crashed or racing upload may have left this very version there. */
async function addVersion({ store }: Engine, latest: number, fields: Omit<DagVersion, "version">): Promise<number> {
  for (let version = latest + 1; ; version++) {
    const wanted = { ...fields, version };
    const stored = (await store.versions.create(wanted)) ?? (await store.versions.get(wanted));
    if (stored?.digest === fields.digest) return version;
  }
}

/** Makes a spec the current version of its DAG. Runs that exist keep the version that they have. */
export function registerDag(engine: Engine, spec: DagSpec, origin: Origin): Promise<Stored<DagHead>> {
  const { store, settings } = engine;
  const { id: dagId, schedule, description, tags, assetCondition, maxActiveRuns, maxActiveTasks } = spec;
  const text = JSON.stringify(spec);
  const digest = digestOf(origin.bundleName, origin.file.digest, text);
  const source = {
    dagId,
    digest,
    bundleName: origin.bundleName,
    bundleHash: origin.bundleHash,
    file: origin.file.file,
  };
  const args = new Graph(spec, settings.defaultArgs).tasks.map((task) => task.args);
  const owners = [...new Set(args.map(({ owner }) => owner))];
  const hasTaskCaps = args.some(
    (each) => each.maxActiveTisPerDag !== UNLIMITED || each.maxActiveTisPerDagrun !== UNLIMITED,
  );

  return retryStale(async () => {
    const now = engine.clock.now();
    const known = await store.dags.get({ dagId });
    if (known && !known.stale && known.bundleName !== origin.bundleName) throw new GustletError(ownedElsewhere(known));
    if (known?.digest === digest && !known.stale && !known.hasImportErrors) return known;

    const version =
      known?.digest === digest
        ? known.version
        : await addVersion(engine, known?.version ?? 0, {
            ...source,
            spec: await storePayload(engine.blobs, blobKeys.spec(digest), Buffer.from(text)),
            createdAt: now,
          });
    await linkAssets(engine, spec, known && (await engine.catalog.graph(known)).spec);
    // An upload must not move a run that is already planned, or frequent uploads could put it off for ever.
    const keepsPlan = known && !known.stale && isDeepStrictEqual(known.schedule, JSON.parse(text).schedule);
    const hasOtherLimit = known && known.maxActiveRuns !== maxActiveRuns;
    const asNew = { paused: spec.isPausedUponCreation ?? settings.dagsArePausedAtCreation };
    return store.dags.replace(known, {
      kind: "dag",
      ...asNew,
      createdAt: known ? undefined : now,
      ...known,
      ...(known?.deleted && { ...asNew, createdAt: now, deleted: undefined }),
      ...source,
      ...{ version, parsedAt: now, description, tags, owners, schedule, stale: false, hasImportErrors: false },
      ...(keepsPlan ? {} : nextRunFields(schedule && nextRun(schedule, known && lastRunOf(known), now))),
      ...{ assetCondition, maxActiveRuns, maxActiveTasks, hasTaskCaps },
      maxConsecutiveFailedDagRuns: spec.maxConsecutiveFailedDagRuns,
      ...((schedule && !keepsPlan) || hasOtherLimit || assetCondition ? dueSoon(engine) : {}),
    });
  });
}
