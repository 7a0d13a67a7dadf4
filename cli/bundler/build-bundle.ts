import { readFile } from "node:fs/promises";
import { zipSync } from "fflate";
import pMap from "p-map";
import { digestOf, MANIFEST_PATH, type Manifest } from "../../shared/model/bundle.js";
import { FORMATS } from "../../shared/model/formats.js";
import { type Compiled, compile } from "./compile.js";
import { checkBundleSize, mayDefineDags, readDagFolder } from "./dag-folder.js";
import { runnableContent } from "./scripts.js";
import { sharedModules } from "./shared-modules.js";

export interface Bundle {
  zip: Uint8Array;
  manifest: Manifest;
}

const inOrder = <Value>(files: Map<string, Value>): [string, Value][] =>
  [...files].sort(([a], [b]) => (a < b ? -1 : 1));

/** Packs a DAG folder. The same files always give the same bytes. A file that does not build is noted, not fatal. */
export async function buildBundle(root: string): Promise<Bundle> {
  const [folder, shared] = await Promise.all([readDagFolder(root), sharedModules()]);
  const sources = folder.map(({ path }) => path).filter(mayDefineDags);
  const results = (await pMap(sources, (file) => compile(root, file), { concurrency: 8 })).filter((result) => !!result);
  const compiled = results.filter((result) => "code" in result);

  const contents = new Map<string, Uint8Array>([
    ...shared,
    ...folder.map((file) => [file.path, runnableContent(file)] as const),
  ]);
  for (const [place, path] of compiled.flatMap(({ named }) => [...named])) {
    if (!contents.has(place)) contents.set(place, await readFile(path));
  }

  // Any task may read any other file, so a change to one is a new version of every DAG. A change to a DAG file is not.
  const dagFiles = new Set(results.map(({ file }) => file));
  const executables = folder.filter(({ isExecutable }) => isExecutable).map(({ path }) => path);
  const others = inOrder(contents).filter(([path]) => !dagFiles.has(path));
  const othersDigest = digestOf(JSON.stringify([executables, others.map(([path, bytes]) => [path, digestOf(bytes)])]));
  // Nor is a subpath, which only counts for the files that import it.
  const digestOfFile = ({ code, subpaths }: Compiled): string =>
    digestOf(othersDigest, code, ...subpaths.map(({ digest }) => digest));
  const manifest: Manifest = {
    v: FORMATS.bundle,
    files: results.map((result) =>
      "code" in result ? { file: result.file, module: result.module, digest: digestOfFile(result) } : result,
    ),
    executables,
  };

  for (const { module, code } of compiled) contents.set(module, code);
  for (const { files } of new Set(compiled.flatMap(({ subpaths }) => subpaths))) {
    for (const [path, bytes] of files) contents.set(path, bytes);
  }
  contents.set(MANIFEST_PATH, Buffer.from(JSON.stringify(manifest)));
  checkBundleSize(
    root,
    contents.size,
    [...contents.values()].reduce((sum, bytes) => sum + bytes.byteLength, 0),
  );
  // A zip holds local time, so a fixed local date gives the same bytes in every time zone.
  return { zip: zipSync(Object.fromEntries(inOrder(contents)), { level: 1, mtime: new Date(2000, 0, 1) }), manifest };
}
