import type { Engine } from "../../engine/engine.js";
import { seesAllDags } from "../../rules/access.js";
import { ranges } from "../../store/keys.js";
import { atMost } from "../paging.js";
import type { Scope } from "../route.js";

export type FileTest = (file: { bundleName: string; file: string }) => boolean;

/** A file's text and errors tell of every DAG in it, so it is shown to those who may see them all. */
export async function visibleFiles({ store }: Engine, { caller, permits }: Scope): Promise<FileTest> {
  if (seesAllDags(caller)) return () => true;
  const verdicts = new Map<string, boolean>();
  for await (const { dagId, bundleName, file } of atMost(store.dags.list(ranges.dags()))) {
    const path = `${bundleName}/${file}`;
    verdicts.set(path, (verdicts.get(path) ?? true) && permits(dagId));
  }
  return ({ bundleName, file }) => verdicts.get(`${bundleName}/${file}`) ?? false;
}
