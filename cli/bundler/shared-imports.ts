import type { OnResolveArgs, OnResolveResult, Plugin } from "esbuild";
import { PACKAGE_ROOT } from "../../shared/build/node-module.js";
import { suggest } from "../../shared/rules/options.js";
import { NOT_FOR_DAGS, SDK, SUBPATHS, stemOf } from "./package-entries.js";

const REEXPORT = "shared";

function toSharedModule({ path, kind }: OnResolveArgs): OnResolveResult {
  // `require` cannot load an ES module, so it gets one that re-exports it, which esbuild can wrap.
  return kind === "require-call" ? { path, namespace: REEXPORT } : { path: `./${stemOf(path)}.mjs`, external: true };
}

/**
 * Points imports of Gustlet and of zod at the modules that a bundle holds once, and notes in `imported` those of
 * Gustlet. A project or a package with another zod keeps its own.
 */
export function useSharedModules(imported: Set<string>): Plugin {
  return {
    name: "shared-modules",
    setup({ onResolve, onLoad, onEnd, resolve }) {
      const zodFrom = async (resolveDir: string): Promise<string> =>
        (await resolve("zod", { kind: "import-statement", resolveDir, pluginData: "probe" })).path;
      let misplaced: string | undefined;

      onResolve({ filter: /^zod$/ }, async (request) => {
        if (request.pluginData === "probe") return undefined;
        const isOurs = ["", await zodFrom(PACKAGE_ROOT)].includes(await zodFrom(request.resolveDir));
        return isOurs ? toSharedModule(request) : undefined;
      });
      onResolve({ filter: /^gustlet(\/|$)/ }, (request) => {
        const { path } = request;
        if (NOT_FOR_DAGS.has(path)) {
          misplaced = path;
          return { external: true };
        }
        if (path !== SDK && !SUBPATHS.has(path)) {
          return { errors: [{ text: `Gustlet has no module "${path}". ${suggest(path, [...SUBPATHS.keys()])}` }] };
        }
        imported.add(path);
        return toSharedModule(request);
      });
      onLoad({ filter: /./, namespace: REEXPORT }, ({ path }) => ({
        contents: `export * from "${path}";${path === "zod" ? ' export { default } from "zod";' : ""}`,
        resolveDir: PACKAGE_ROOT,
      }));
      // The app or a test may lie in the folder. It defines no DAG, and is passed over.
      onEnd(() =>
        misplaced && imported.size > 0
          ? { errors: [{ text: `"${misplaced}" ${NOT_FOR_DAGS.get(misplaced)}.` }] }
          : undefined,
      );
    },
  };
}
