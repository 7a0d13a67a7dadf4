import { numericId } from "../model/asset.js";
import type { DagSpec } from "../model/spec.js";
import { urisIn } from "../rules/assets.js";
import { retryStale } from "../store/records.js";
import type { Engine } from "./engine.js";

/** Lists the assets that a DAG names, and the DAG under each of them. */
export async function linkAssets({ store, clock }: Engine, spec: DagSpec, before: DagSpec | undefined): Promise<void> {
  const { id: dagId, assets = [], tasks } = spec;
  const awaited = urisIn(spec.assetCondition);
  const at = clock.now();
  const linked = assets.map(async (asset) => {
    const assetId = numericId(asset.uri);
    await retryStale(async () => {
      const known = await store.assets.get({ assetId });
      if (known?.name === asset.name && known.group === asset.group) return;
      await store.assets.replace(known, { createdAt: at, ...known, ...asset, assetId });
    });
    const producers = tasks.filter(({ outlets }) => outlets?.includes(asset.uri)).map(({ id }) => id);
    await store.assetLinks.put({ assetId, dagId, isConsumer: awaited.includes(asset.uri), producers, at });
  });
  const dropped = (before?.assets ?? []).filter(({ uri }) => !assets.some((asset) => asset.uri === uri));
  await Promise.all([
    ...linked,
    ...dropped.map(({ uri }) => store.assetLinks.delete({ assetId: numericId(uri), dagId })),
  ]);
}
