import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { buildSync } from "esbuild";
import { PACKAGE_ROOT } from "./node-module.js";

/** Builds the UI for a browser, and gives its files by name. */
export function buildWeb(): Map<string, string> {
  const { outputFiles } = buildSync({
    ...{ absWorkingDir: PACKAGE_ROOT, entryPoints: ["web/main.tsx"], outdir: "ui", entryNames: "[name]-[hash]" },
    ...{ bundle: true, format: "esm", target: "es2023", minify: true, write: false, logLevel: "silent" },
    // esbuild reads no tsconfig.json within node_modules, which is where an installed Gustlet is.
    ...{ jsx: "automatic", jsxImportSource: "preact" },
  });
  const files = new Map(outputFiles.map(({ path, text }) => [basename(path), text]));
  const builtName = (_: string, extension: string): string =>
    [...files.keys()].find((name) => name.endsWith(extension)) ?? "";
  const page = readFileSync(join(PACKAGE_ROOT, "web/index.html"), "utf8");
  return files.set("index.html", page.replace(/main(\.js|\.css)/g, builtName));
}
