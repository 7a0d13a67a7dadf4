import type { Engine } from "../../shared/engine/engine.js";
import { declarePool } from "../../shared/engine/pools.js";
import { survey } from "../../shared/engine/stakes.js";
import { GustletError } from "../../shared/model/errors.js";
import { UNLIMITED } from "../../shared/model/gate.js";
import { parseGateId } from "../../shared/model/gate-kinds.js";
import { type TaskInstance, ticketOf } from "../../shared/model/task.js";
import { canNeverFit } from "../../shared/rules/admission.js";
import { count } from "../../shared/rules/wording.js";

/**
 * No admin is here to create or grow a pool, so a task that waits for that would wait for ever.
 * This makes each missing pool unlimited, and rejects when a task is too large for its pool.
 */
export function standInForAdmin(engine: Engine, onNotice?: (text: string) => void): Promise<never> {
  const created = new Set<string>();

  async function help(instance: TaskInstance): Promise<void> {
    for (const { need, gate } of (await survey(engine, instance)).stakes.filter(canNeverFit)) {
      const { name } = parseGateId(gate.gateId);
      if (gate.size !== undefined) {
        const needs = `needs ${count(need.slots, "slot")} of pool "${name}", which has ${gate.size}`;
        throw new GustletError(
          `DAG "${instance.dagId}", task "${instance.taskId}": it ${needs}. Grow the pool, or lower poolSlots.`,
        );
      }
      if (created.has(name)) continue;
      created.add(name);
      onNotice?.(`Pool "${name}" is not declared in code, so it is unlimited in this test.`);
      await declarePool(engine, { name, slots: UNLIMITED });
    }
  }

  return new Promise((_, reject) => {
    engine.store.tasks.onWrite((instance) => ticketOf(instance) && help(instance).catch(reject));
  });
}
