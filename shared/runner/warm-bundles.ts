import { mkdir, mkdtemp, rm } from "node:fs/promises";
import { join } from "node:path";
import { blobKeys } from "../model/blob-keys.js";
import { MAX_BUNDLE_BYTES } from "../model/limits.js";
import type { Blobs } from "../model/ports.js";
import type { TaskProcess } from "./task-process.js";
import { type Unpacked, unpackBundle } from "./unpack.js";

const MAX_KEPT = 4;

export interface WarmBundle extends Unpacked {
  idle: TaskProcess[];
}

interface Entry {
  loading: Promise<WarmBundle>;
  bundle?: WarmBundle;
  users: number;
}

/** The bundles that were used last, unpacked and with their idle processes. One that is in use is never dropped. */
export class WarmBundles {
  /** The most recently used comes last. */
  private readonly entries = new Map<string, Entry>();

  constructor(
    private readonly blobs: Blobs,
    private readonly folder: string,
  ) {}

  async use<Result>(hash: string, action: (bundle: WarmBundle) => Promise<Result>): Promise<Result> {
    const entry = this.entries.get(hash) ?? { loading: this.load(hash), users: 0 };
    this.entries.delete(hash);
    this.entries.set(hash, entry);
    entry.users++;
    try {
      entry.bundle = await entry.loading;
      return await action(entry.bundle);
    } finally {
      entry.users--;
      if (!entry.bundle) this.entries.delete(hash);
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.entries].map(([hash, { bundle }]) => bundle && this.drop(hash, bundle)));
  }

  /** Drops unused bundles, oldest first, until a further one fits. */
  private async makeRoom(): Promise<void> {
    for (const [hash, { bundle, users }] of this.entries) {
      const bytes = [...this.entries.values()].reduce((sum, entry) => sum + (entry.bundle?.bytes ?? 0), 0);
      if (this.entries.size < MAX_KEPT && bytes <= MAX_BUNDLE_BYTES) return;
      if (bundle && users === 0) await this.drop(hash, bundle);
    }
  }

  private async drop(hash: string, { idle, folder }: WarmBundle): Promise<void> {
    this.entries.delete(hash);
    await Promise.all(idle.map((child) => child.kill()));
    await rm(folder, { recursive: true, force: true });
  }

  private async load(hash: string): Promise<WarmBundle> {
    const [zip] = await Promise.all([this.blobs.get(blobKeys.code(hash)), this.makeRoom()]);
    if (!zip) throw new Error(`The bundle ${blobKeys.code(hash)} is missing from the bucket. Upload it again.`);
    await mkdir(this.folder, { recursive: true });
    return { ...(await unpackBundle(zip, await mkdtemp(join(this.folder, "bundle-")))), idle: [] };
  }
}
