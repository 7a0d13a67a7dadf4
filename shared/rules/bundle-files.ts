import type { BuiltFile, ImportError } from "../model/bundle.js";
import type { DagHead } from "../model/dag.js";
import type { DagSpec } from "../model/spec.js";

type LoadedFile = BuiltFile & { dags: DagSpec[]; unexported: string[] };
export type FileResult = LoadedFile | { file: string; error: string };

type Owner = Pick<DagHead, "dagId" | "bundleName" | "file">;

export function ownedElsewhere({ dagId, bundleName }: Owner): string {
  return `DAG "${dagId}" belongs to bundle "${bundleName}". Rename it, or remove it there first.`;
}

/** Decides which files of a bundle count. A file is taken or refused as a whole, and never harms another. */
export function sortOutFiles(
  files: FileResult[],
  bundleName: string,
  current: Owner[],
): { accepted: LoadedFile[]; errors: ImportError[] } {
  const loaded = files.filter((file) => "dags" in file);
  const exported = new Set(loaded.flatMap(({ dags }) => dags.map(({ id }) => id)));
  const owners = new Map(current.map((owner) => [owner.dagId, owner]));
  const fileOfDag = new Map<string, string>();
  const poolSizes = new Map<string, { slots: number; file: string }>();

  function problemWith({ file, dags, unexported }: LoadedFile): string | undefined {
    const forgotten = unexported.find((id) => !exported.has(id));
    if (forgotten)
      return `DAG "${forgotten}" is built but not exported. Export it, by default, by name or in an array.`;
    for (const { id, pools } of dags) {
      const owner = owners.get(id);
      if (owner && owner.bundleName !== bundleName) return ownedElsewhere(owner);
      if (fileOfDag.has(id)) return `DAG "${id}" is also defined in ${fileOfDag.get(id)}. Give each DAG its own id.`;
      fileOfDag.set(id, file);
      for (const { name, slots } of pools) {
        const other = poolSizes.get(name) ?? { slots, file };
        if (other.slots !== slots) {
          return `DAG "${id}": pool "${name}" has ${slots} slots here and ${other.slots} in ${other.file}. Declare it once, and import it.`;
        }
        poolSizes.set(name, other);
      }
    }
    return undefined;
  }

  // A file that already owns a DAG goes first, so that a copy of it cannot take the DAG over.
  const isOwner = ({ file, dags }: LoadedFile): boolean => dags.some(({ id }) => owners.get(id)?.file === file);
  const accepted: LoadedFile[] = [];
  const errors = files.flatMap((file) => ("error" in file ? [{ file: file.file, message: file.error }] : []));
  for (const file of [...loaded.filter(isOwner), ...loaded.filter((other) => !isOwner(other))]) {
    const message = problemWith(file);
    if (message) errors.push({ file: file.file, message });
    else accepted.push(file);
  }
  return { accepted, errors };
}
