import { blobKeys } from "../model/blob-keys.js";
import { GustletError } from "../model/errors.js";
import { INLINE_BYTES, MAX_XCOM_KEYS } from "../model/limits.js";
import type { Payload } from "../model/payload.js";
import { isOutcome, labelOf, RESULT_KEY, type TaskInstance } from "../model/task.js";
import { encodeValue } from "../model/values.js";
import { retryStale, type Stored } from "../store/records.js";
import type { Engine } from "./engine.js";
import { storePayload } from "./payloads.js";
import { xcomsOf } from "./xcoms.js";

function checkCanChange(instance: TaskInstance, key: string): void {
  const task = `Task "${labelOf(instance)}"`;
  if (key !== RESULT_KEY) return;
  if (instance.lists) throw new GustletError(`${task} has a result that is mapped over. Clear the task.`, "conflict");
  if (!isOutcome(instance.state)) throw new GustletError(`${task} has not ended. Wait, or mark it.`, "conflict");
}

function storeValue(engine: Engine, instance: TaskInstance, value: unknown): Promise<Payload> {
  const encoded = encodeValue(value, "value");
  const used = xcomsOf(instance).reduce(
    (sum, each) => sum + ("inline" in each.value ? each.value.inline.length : 0),
    0,
  );
  const fits = used + encoded.byteLength <= INLINE_BYTES;
  return storePayload(engine.blobs, blobKeys.xcom(instance, engine.newToken()), encoded, fits);
}

/** Sets an XCom from outside its task, or deletes it if there is no `change`. `check` sees the instance first. */
export function editXcom(
  engine: Engine,
  of: TaskInstance,
  key: string,
  change: { value: unknown } | undefined,
  check: (instance: TaskInstance) => void,
): Promise<Stored<TaskInstance>> {
  const { tasks } = engine.store;
  return retryStale(async () => {
    const instance = await tasks.get(of);
    check(instance ?? of);
    // A try begins with no XComs, so one that was set earlier would be lost.
    if (instance?.startedAt === undefined) {
      throw new GustletError(`Task "${labelOf(of)}" has not started. Wait for that, or mark it.`, "conflict");
    }
    checkCanChange(instance, key);
    const value = change && (await storeValue(engine, instance, change.value));
    if (key === RESULT_KEY) return tasks.update(instance, { result: value });

    const others = (instance.xcoms ?? []).filter((xcom) => xcom.key !== key);
    if (value && others.length >= MAX_XCOM_KEYS) {
      throw new GustletError(`A task may have ${MAX_XCOM_KEYS} XCom keys. Put the values in one object.`);
    }
    return tasks.update(instance, { xcoms: value ? [...others, { key, value, at: engine.clock.now() }] : others });
  });
}
