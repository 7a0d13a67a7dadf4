import { writeFile } from "node:fs/promises";
import { GustletError, messageOf } from "../shared/model/errors.js";

/** Writes to a path that the user gave, as an argument or with `flag`. */
export async function saveFile(
  file: string,
  content: string | Uint8Array,
  { flag, mode }: { flag?: string; mode?: number },
): Promise<void> {
  await writeFile(file, content, { mode }).catch((error) => {
    const wayOut = flag ? `Give ${flag} another path` : "Give another path";
    throw new GustletError(`${file} cannot be written (${messageOf(error)}). ${wayOut}.`);
  });
}
