import { basename } from "node:path";
import { watch } from "chokidar";
import { isLeftOut } from "../bundler/dag-folder.js";

/** An editor's save, or a checkout, is several events. */
const SETTLE_MS = 100;

export interface Watcher {
  /** Acts as if the folder had changed. */
  reload(): Promise<void>;
  /** Resolves once the current call of `reload`, if any, has ended. */
  close(): Promise<void>;
}

/** Calls `reload` after each change to a folder, one call at a time. It must not reject. */
export async function watchFolder(
  root: string,
  reload: () => Promise<void>,
  onError: (error: unknown) => void,
): Promise<Watcher> {
  let reloads = Promise.resolve();
  let isQueued = false;
  let timer: NodeJS.Timeout | undefined;

  function queueReload(): Promise<void> {
    if (isQueued) return reloads;
    isQueued = true;
    reloads = reloads.then(() => {
      if (!isQueued) return undefined;
      isQueued = false;
      return reload();
    });
    return reloads;
  }

  const watcher = watch(root, { ignoreInitial: true, ignored: (path) => path !== root && isLeftOut(basename(path)) });
  watcher.on("error", onError).on("all", () => {
    clearTimeout(timer);
    timer = setTimeout(queueReload, SETTLE_MS);
  });
  await new Promise<void>((resolve) => watcher.once("ready", resolve));

  return {
    reload: queueReload,
    async close() {
      await watcher.close();
      clearTimeout(timer);
      isQueued = false;
      await reloads;
    },
  };
}
