import pMap from "p-map";
import { blobFolders, blobKeys } from "../model/blob-keys.js";
import type { Cleaned, Cleanup, Spared } from "../model/cleanup.js";
import { collect } from "../store/collect.js";
import { keys, ranges } from "../store/keys.js";
import type { Stored } from "../store/records.js";
import { audit, deleteEntry, SCHEDULER } from "./audit.js";
import { liveEntry } from "./cache.js";
import { type Page, runsPage, SETTLED_AFTER_MS, surveyPage } from "./clean-runs.js";
import type { Agenda, Engine } from "./engine.js";
import { blobKeysOf, loadJson, storeRunData } from "./payloads.js";
import { orReread } from "./reread.js";
import { dueSoon, NOT_DUE } from "./timers.js";
import { PIECE } from "./timing.js";

const PAGE = 100;
/** How long the record of a cleanup is there to be asked for. */
const KEPT_SECONDS = 7 * 86_400;

type Phase = Exclude<Cleanup["state"], "done">;
type TakePage = (engine: Engine, cleanup: Cleanup, spared: Spared) => Promise<Page>;

/** Deletes the old objects of a folder that nothing uses. */
function objectsPage(
  folder: string,
  kind: Cleaned,
  isUsed: (engine: Engine, key: string, spared: Spared) => unknown,
): TakePage {
  return async (engine, { before, afterKey, startedAt, dryRun }, spared) => {
    if (before[kind] === undefined) return {};
    const oldBefore = Math.min(before[kind], startedAt - SETTLED_AFTER_MS);
    const objects = await engine.blobs.list(folder, { after: afterKey, limit: PAGE });
    const old = objects.filter(({ at }) => at < oldBefore).map(({ key }) => key);
    const unused = (await pMap(old, async (key) => ((await isUsed(engine, key, spared)) ? [] : [key]))).flat();
    if (!dryRun && unused.length > 0) await engine.blobs.delete(unused);
    const last = objects[PAGE - 1];
    return { next: last && { afterKey: last.key }, removed: kind === "bundles" ? unused.map(() => kind) : [] };
  };
}

const auditPage: TakePage = async (engine, { before: { auditLog }, afterEntry, dryRun }) => {
  if (auditLog === undefined) return {};
  const options = { after: afterEntry && keys.auditEntry(afterEntry), pageSize: PAGE };
  const old = (await collect(engine.store.audit.list(ranges.audit(), options), PAGE)).filter(({ at }) => at < auditLog);
  if (!dryRun) await pMap(old, (entry) => deleteEntry(engine, entry), { concurrency: PIECE });
  const last = old[PAGE - 1];
  const next = last && { afterEntry: { eventLogId: last.eventLogId, token: last.token } };
  return { next, removed: old.map(() => "auditLog") };
};

const isSparedBundle = (_: Engine, key: string, { bundles }: Spared): boolean =>
  bundles.some((hash) => blobKeys.code(hash) === key);
const isCached = (engine: Engine, key: string): Promise<unknown> =>
  liveEntry(engine, key.slice(blobFolders.cached.length));

const PHASES: Record<Phase, { takePage: TakePage; following: Cleanup["state"] }> = {
  surveying: { takePage: surveyPage, following: "runs" },
  runs: { takePage: runsPage, following: "bundles" },
  bundles: { takePage: objectsPage(blobFolders.code, "bundles", isSparedBundle), following: "cache" },
  cache: { takePage: objectsPage(blobFolders.cached, "xcoms", isCached), following: "audit" },
  audit: { takePage: auditPage, following: "done" },
};

async function finished(engine: Engine, cleanup: Cleanup): Promise<Partial<Cleanup>> {
  const { cleanupId, startedAt: at, dryRun, counts } = cleanup;
  if (!dryRun && Object.keys(counts).length > 0) {
    await audit(engine, { token: cleanupId, at, event: "cleaned", owner: SCHEDULER, extra: counts });
  }
  return { spared: { inline: "{}" }, expiresAt: Math.ceil(engine.clock.now() / 1000) + KEPT_SECONDS, ...NOT_DUE };
}

/** Takes a cleanup one page further. */
export async function stepCleanup(engine: Engine, cleanup: Stored<Cleanup>): Promise<Agenda> {
  if (cleanup.state === "done") return [];
  const { takePage, following } = PHASES[cleanup.state];
  const page = await takePage(engine, cleanup, await loadJson(engine.blobs, cleanup.spared));
  const counts = { ...cleanup.counts };
  for (const kind of page.removed ?? []) counts[kind] = (counts[kind] ?? 0) + 1;
  const state = page.next ? cleanup.state : following;

  async function save(): Promise<Stored<Cleanup>> {
    const saved = await engine.store.cleanups.update(cleanup, {
      ...{ state, counts, afterRun: undefined, afterKey: undefined, afterEntry: undefined, ...page.next },
      ...(page.spared && { spared: await storeRunData(engine, page.spared) }),
      ...(state === "done" ? await finished(engine, { ...cleanup, counts }) : dueSoon(engine, cleanup)),
    });
    const outdated = blobKeysOf(cleanup.spared).filter((key) => !blobKeysOf(saved.spared).includes(key));
    if (outdated.length > 0) await engine.blobs.delete(outdated);
    return saved;
  }
  return [...(page.agenda ?? []), ...(await orReread(cleanup, save()))];
}
