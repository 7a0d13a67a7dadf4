import { type Ref, refTo } from "../model/refs.js";
import { StaleWrite } from "../store/records.js";
import type { Agenda } from "./engine.js";

/**
 * For the rest of a step that has already put something on the agenda. If another writer got to the record first,
 * it is read again; a thrown `StaleWrite` would do that too, but would leave that something to the sweep.
 */
export async function orReread(record: Ref, rest: Promise<Ref | Agenda>): Promise<Agenda> {
  try {
    return [await rest].flat();
  } catch (error) {
    if (error instanceof StaleWrite) return [refTo(record)];
    throw error;
  }
}
