import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { type BuildOptions, buildSync } from "esbuild";
import { RUNNER_SCRIPT } from "../runner/protocol.js";

export const PACKAGE_ROOT = fileURLToPath(new URL("../../", import.meta.url));

/** CommonJS packages still call `require` for Node's own modules, and an ES module has none. */
export const REQUIRE_SHIM =
  'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);';

/** One self-contained ES module that runs on every Node that Gustlet supports. */
export const NODE_MODULE = {
  bundle: true,
  platform: "node",
  format: "esm",
  target: "node20",
  keepNames: true,
  logLevel: "silent",
  banner: { js: REQUIRE_SHIM },
} satisfies BuildOptions;

/** Builds one of Gustlet's own entry points. Synchronous, since a CDK construct cannot wait. */
export function buildOwnModule(entry: string, outfile: string): void {
  buildSync({
    ...NODE_MODULE,
    absWorkingDir: PACKAGE_ROOT,
    entryPoints: [entry],
    outfile,
    mainFields: ["module", "main"],
  });
}

export function buildRunnerScript(folder: string): string {
  const script = join(folder, RUNNER_SCRIPT);
  buildOwnModule("shared/runner/child.ts", script);
  return script;
}
