import type { GustletClient } from "../../shared/client/index.js";
import { GustletError } from "../../shared/model/errors.js";
import { paint, printable, terminal } from "../terminal.js";
import { INSTANCES, type Instance } from "./find-run.js";
import { poll } from "./polling.js";

const INSTANCE = `${INSTANCES}/{task_id}` as const;
const ENDS: Instance["state"][] = ["success", "failed", "skipped", "upstream_failed", "removed"];

export type InstanceIds = Pick<Instance, "dag_id" | "dag_run_id" | "task_id"> & { map_index?: number };

/** Prints what there is of a try's log, from where the last call left off. Resolves to whether that was its end. */
function logPrinter(client: GustletClient, ids: InstanceIds, try_number: number): () => Promise<boolean> {
  let token = "0.0";
  return async () => {
    for (;;) {
      const { content, continuation_token: next } = await client.get(`${INSTANCE}/logs/{try_number}`, {
        ...ids,
        try_number,
        token,
      });
      for (const { timestamp, level, event } of content) {
        terminal.print(`${paint("dim", `${timestamp} ${level.padEnd(7)}`)} ${printable(event)}`);
      }
      if (next === null || next === token) return next === null;
      token = next;
    }
  };
}

/** Without a `tryNumber` it is the latest try, and to `follow` goes on through the retries. */
export async function printLog(
  client: GustletClient,
  ids: InstanceIds,
  { tryNumber, follow }: { tryNumber?: number; follow?: boolean },
): Promise<void> {
  const first = await client.get(INSTANCE, ids);
  if (!follow) {
    if (first.try_number === 0)
      throw new GustletError(`Task "${ids.task_id}" has not run, so it has no log. Add --follow to wait for it.`);
    await logPrinter(client, ids, tryNumber ?? first.try_number)();
    return;
  }
  // A cleared instance keeps the number of its last try.
  for (let next = tryNumber ?? Math.max(first.try_number + Number(first.state === null), 1); ; next++) {
    const { try_number: latest } = await poll(async () => {
      const instance = await client.get(INSTANCE, ids);
      return (instance.try_number >= next || ENDS.includes(instance.state)) && instance;
    });
    if (latest < next) return;
    await poll(logPrinter(client, ids, next));
    if (tryNumber !== undefined) return;
  }
}
