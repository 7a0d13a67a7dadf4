import type { DagHead } from "../model/dag.js";
import { GustletError } from "../model/errors.js";
import type { Stored } from "../store/records.js";
import type { Engine } from "./engine.js";

function noSuchDag(dagId: string): GustletError {
  return new GustletError(`DAG "${dagId}" was not found. Check its id, and the import errors.`, "not_found");
}

export async function requireDag({ store }: Engine, dagId: string): Promise<Stored<DagHead>> {
  const dag = await store.dags.get({ dagId });
  if (!dag) throw noSuchDag(dagId);
  return dag;
}

/** For what a user asks. The engine still needs a deleted DAG while it winds up its runs. */
export async function requireShownDag(engine: Engine, dagId: string): Promise<Stored<DagHead>> {
  const dag = await requireDag(engine, dagId);
  if (dag.deleted) throw noSuchDag(dagId);
  return dag;
}

export async function requireLiveDag(engine: Engine, dagId: string): Promise<Stored<DagHead>> {
  const dag = await requireShownDag(engine, dagId);
  if (dag.stale) throw new GustletError(`No file defines DAG "${dagId}" any more. Upload it again.`, "not_found");
  return dag;
}

/** The zone of a date that is given for this DAG with no offset. */
export async function timezoneOf(engine: Engine, dagId: string): Promise<string> {
  return (await engine.catalog.graph(await requireShownDag(engine, dagId))).spec.timezone;
}
