import { statSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { extname, posix, relative, sep } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { type Loader, type Plugin, transform } from "esbuild";
import { BUILD_FOLDER } from "../../shared/model/dag-code.js";
import { decodeFile, decodeText, UNREADABLE_TEXT } from "../../shared/rules/given-text.js";
import { loadYaml } from "./yaml-files.js";

const ASKS_FOR_LOCATION = /import\.meta\.|__dirname|__filename/;
const FILE_URL = /new URL\((["`])([^"`$\\\n]+)\1, __gustlet_url\)/g;

/** Goes before a built module, which lies one folder below the bundle's root. */
export const LOCATION_SHIM =
  'import { fileURLToPath as __toPath } from "node:url"; const __inBundle = (url) => new URL("../" + url, import.meta.url).href;';

/** Where a file of this machine lies in the bundle. */
function placeInBundle(root: string, file: string): string {
  const path = relative(root, file).replaceAll(sep, "/");
  return path.startsWith("../") ? `${BUILD_FOLDER}/outside/${path.replaceAll("../", "up/")}` : path;
}

const asUrl = (path: string): string => path.split("/").map(encodeURIComponent).join("/");

function loaderOf(file: string): Loader {
  return extname(file)
    .toLowerCase()
    .replace(/^\.[cm]?/, "") as Loader;
}

/** Once files are joined into one module, each must still get its own answer to "where am I?". */
async function keepLocation(root: string, file: string, text: string, include: Include): Promise<string> {
  const place = placeInBundle(root, file);
  const [url, folder] = [asUrl(place), posix.dirname(asUrl(place))].map(
    (path) => `__inBundle(${JSON.stringify(path)})`,
  );
  const { code } = await transform(text, {
    loader: loaderOf(file),
    sourcefile: file,
    sourcemap: "inline",
    sourcesContent: false,
    banner: `const __gustlet_url = ${url}, __gustlet_file = __toPath(${url}), __gustlet_folder = __toPath(${folder}).replace(/[\\\\/]$/, "");`,
    define: {
      "import.meta.url": "__gustlet_url",
      "import.meta.filename": "__gustlet_file",
      "import.meta.dirname": "__gustlet_folder",
      __filename: "__gustlet_file",
      __dirname: "__gustlet_folder",
    },
  });

  return code.replace(FILE_URL, (whole, _quote, literal: string) => {
    const target = new URL(literal, pathToFileURL(file));
    if (!literal.startsWith(".") || !statSync(target, { throwIfNoEntry: false })?.isFile()) return whole;
    const targetPlace = placeInBundle(root, fileURLToPath(target));
    include(targetPlace, fileURLToPath(target));
    return `new URL(__inBundle(${JSON.stringify(asUrl(targetPlace))}))`;
  });
}

type Include = (placeInBundle: string, file: string) => void;

/** Reads source files. `include` is told of each file that one names as `new URL("./file", import.meta.url)`. */
export function loadSourceFiles(root: string, include: Include): Plugin {
  return {
    name: "source-files",
    setup({ onLoad }) {
      onLoad({ filter: /\.([cm]?[jt]sx?|json|ya?ml)$/i, namespace: "file" }, async ({ path }) => {
        const bytes = await readFile(path);
        // A source file may hold a NUL, which in other files is a sign that they are not text.
        const text = decodeFile(bytes)?.text ?? decodeText(bytes);
        if (text === undefined) {
          if (path.includes(`${sep}node_modules${sep}`)) return undefined;
          return { errors: [{ text: `${placeInBundle(root, path)} ${UNREADABLE_TEXT}.` }] };
        }
        if (/\.ya?ml$/i.test(path)) return loadYaml(path, text);
        const loader = loaderOf(path);
        if (loader === "json" || !ASKS_FOR_LOCATION.test(text)) return { contents: text, loader };
        // If the text does not parse, the build itself says where.
        return keepLocation(root, path, text, include).then(
          (contents) => ({ contents, loader: "js" }),
          () => ({ contents: text, loader }),
        );
      });
    },
  };
}
