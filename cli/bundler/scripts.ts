import { decodeFile } from "../../shared/rules/given-text.js";
import type { FolderFile } from "./dag-folder.js";

const SCRIPT = /\.(sh|bash|py)$/i;
/** Python reads a file that names its encoding as that says. */
const NAMES_ENCODING = /^(.*\n)?[ \t]*#.*coding[:=][ \t]*(?!utf-?8)[\w.-]/i;

/** A shell or Python reads a script itself, and stumbles over a byte order mark, CRLF or another encoding than UTF-8. */
export function runnableContent({ path, content, isExecutable }: FolderFile): Buffer {
  const text = SCRIPT.test(path) || isExecutable ? decodeFile(content)?.text : undefined;
  const isScript = text !== undefined && (SCRIPT.test(path) || text.startsWith("#!"));
  return isScript && !NAMES_ENCODING.test(text) ? Buffer.from(text) : content;
}
