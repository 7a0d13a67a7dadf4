import type { DagHead } from "../model/dag.js";
import { GustletError } from "../model/errors.js";
import type { Stored } from "../store/records.js";
import type { Engine } from "./engine.js";

export async function requireDag({ store }: Engine, dagId: string): Promise<Stored<DagHead>> {
  const dag = await store.dags.get({ dagId });
  if (!dag) throw new GustletError(`DAG "${dagId}" was not found. Check its id, and the import errors.`, "not_found");
  return dag;
}

export async function requireLiveDag(engine: Engine, dagId: string): Promise<Stored<DagHead>> {
  const dag = await requireDag(engine, dagId);
  if (dag.stale) throw new GustletError(`No file defines DAG "${dagId}" any more. Upload it again.`, "not_found");
  return dag;
}

/** The zone of a date that is given for this DAG with no offset. */
export async function timezoneOf(engine: Engine, dagId: string): Promise<string> {
  return (await engine.catalog.graph(await requireDag(engine, dagId))).spec.timezone;
}
