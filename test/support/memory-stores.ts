import { randomBytes } from "node:crypto";
import { decrypt, encrypt } from "../../shared/engine/sealing.js";
import type { Blobs } from "../../shared/model/ports.js";
import type { KeyRing } from "../../shared/model/secret.js";

type Perform = <Result>(verb: keyof Blobs, key: string, action: () => Result) => Promise<Result>;

export class MemoryBucket extends Map<string, Buffer> {
  onPut: (key: string, body: Buffer) => void = () => {};
  private readonly times = new Map<string, number>();

  constructor(private readonly now: () => number) {
    super();
  }

  /** Each request goes through `perform`, which decides its fate. */
  through(perform: Perform): Blobs {
    const put = (key: string, body: Buffer) => {
      this.onPut(key, body);
      this.set(key, body);
      this.times.set(key, this.now());
    };
    const list = (folder: string, { after = "", limit }) => {
      const keys = [...this.keys()].filter((key) => key.startsWith(folder) && key > after).sort();
      return keys.slice(0, limit).map((key) => ({ key, at: this.times.get(key) }));
    };
    return {
      put: (key, body) => perform("put", key, () => put(key, Buffer.from(body))),
      get: (key, range) => perform("get", key, () => this.get(key)?.subarray(range?.start, range?.end)),
      list: (folder, page) => perform("list", folder, () => list(folder, page)),
      delete: async (keys) =>
        void (await Promise.all(keys.map((key) => perform("delete", key, () => this.delete(key))))),
    };
  }
}

export function memoryKeyRing(): KeyRing {
  const master = randomBytes(32);
  return {
    async newDataKey() {
      const plain = randomBytes(32);
      return { plain, wrapped: encrypt(master, "", plain) };
    },
    unwrap: async (wrapped) => decrypt(master, "", wrapped),
  };
}
