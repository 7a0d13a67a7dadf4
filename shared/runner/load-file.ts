import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { DAG_CODE, type DagCode, ON_DAG } from "../model/dag-code.js";
import { GustletError } from "../model/errors.js";

export interface LoadedFile {
  dags: DagCode[];
  /** The ids of DAGs that it built and did not export. */
  unexported: string[];
}

const loaded = new Map<string, Promise<LoadedFile>>();

function codeOf(value: unknown): DagCode | [] {
  return (value as { [DAG_CODE]?: DagCode } | null | undefined)?.[DAG_CODE] ?? [];
}

async function evaluate(module: string): Promise<LoadedFile> {
  const built: string[] = [];
  Object.assign(globalThis, { [ON_DAG]: (id: string) => built.push(id) });
  const exports: Record<string, unknown> = await import(pathToFileURL(resolve(module)).href);

  // A CommonJS file has all of its exports under `default`.
  const asCommonJs = exports.default instanceof Object ? Object.values(exports.default) : [];
  const dags = [...new Set([...Object.values(exports), ...asCommonJs].flat(2).flatMap(codeOf))];
  const ids = dags.map(({ spec }) => spec.id);
  const repeated = ids.find((id, place) => ids.indexOf(id) !== place);
  if (repeated) throw new GustletError(`DAG "${repeated}" is defined twice in this file. Give each DAG its own id.`);
  return { dags, unexported: built.filter((id) => !ids.includes(id)) };
}

/** Evaluates a built DAG file, once per process. */
export function loadFile(module: string): Promise<LoadedFile> {
  const file = loaded.get(module) ?? evaluate(module);
  loaded.set(module, file);
  return file;
}
