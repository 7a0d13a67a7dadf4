import { randomUUID } from "node:crypto";
import { mkdir, readFile, rename, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { hasCode } from "../../shared/model/errors.js";
import type { Blobs } from "../../shared/model/ports.js";

export async function writeAtomically(path: string, body: Uint8Array | string): Promise<void> {
  const draft = `${path}.${randomUUID()}.tmp`;
  await mkdir(dirname(path), { recursive: true });
  await writeFile(draft, body, { mode: 0o600 });
  await rename(draft, path);
}

export async function readIfExists(path: string): Promise<Buffer | undefined> {
  try {
    return await readFile(path);
  } catch (error) {
    if (hasCode(error, "ENOENT", "ENOTDIR", "EISDIR")) return undefined;
    throw error;
  }
}

/** A folder in place of the bucket. */
export class FolderBlobs implements Blobs {
  constructor(private readonly folder: string) {}

  put(key: string, body: Uint8Array): Promise<void> {
    return writeAtomically(join(this.folder, key), body);
  }

  get(key: string): Promise<Buffer | undefined> {
    return readIfExists(join(this.folder, key));
  }
}
