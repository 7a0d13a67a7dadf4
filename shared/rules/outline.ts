import { createHash } from "node:crypto";
import type { Outline } from "../model/runner.js";
import type { Binding, DagSpec } from "../model/spec.js";

// Field by field, since a spec that was stored has its keys in another order.
function outlineBinding({ name, source }: Binding): unknown {
  const path = "path" in source ? source.path : source.length;
  return [name, source.from, "taskId" in source && source.taskId, path];
}

/** The tasks of a DAG and how they hang together. Options are left out: only their uploaded values count. */
export function outlineOf({ tasks }: Pick<DagSpec, "tasks">): Outline {
  return new Map(
    tasks.map(({ id, kind, decides, upstream, input, expand }) => [
      id,
      JSON.stringify([kind, decides, upstream.toSorted(), input.map(outlineBinding), expand.map(outlineBinding)]),
    ]),
  );
}

export function digestOfOutline(outline: Outline): string {
  return createHash("sha256")
    .update(JSON.stringify([...outline].sort()))
    .digest("hex");
}

export function describeDifference(uploaded: Outline, onWorker: Outline): string {
  const missing = [...uploaded.keys()].find((id) => !onWorker.has(id));
  if (missing) return `task "${missing}" is missing`;
  const [taskId] = [...onWorker].find(([id, text]) => uploaded.get(id) !== text) ?? [""];
  return `task "${taskId}" ${uploaded.has(taskId) ? "has other edges, inputs or lists" : "is new"}`;
}
