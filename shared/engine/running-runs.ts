import { runOfHolder } from "../model/gate.js";
import { runGate } from "../model/gate-kinds.js";
import { isShown, type ShownRun } from "../model/run.js";
import { collect } from "../store/collect.js";
import { ranges } from "../store/keys.js";
import type { Engine } from "./engine.js";

/** Each running run holds a slot of its DAG or its backfill, so they are found without a look at the history. */
export async function runningRuns({ store }: Engine, dagIds: string[]): Promise<ShownRun[]> {
  const wanted = new Set(dagIds);
  const backfills = (await collect(store.backfills.list(ranges.backfills()))).filter(({ dagId }) => wanted.has(dagId));
  const refs = [...dagIds.map((id) => runGate(id)), ...backfills.map((each) => runGate(each.dagId, each.backfillId))];
  const gates = await Promise.all(refs.map((ref) => store.gates.get(ref)));
  const holders = gates.flatMap((gate) => Object.keys(gate.holders).map((holder) => runOfHolder(gate, holder)));
  const runs = (await Promise.all(holders.map((holder) => store.runs.get(holder)))).filter(isShown);
  // A run that was cleared may not have given back its earlier slot yet.
  return [...new Map(runs.filter(({ state }) => state === "running").map((run) => [run.uid, run])).values()];
}
