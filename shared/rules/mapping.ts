import { isDeepStrictEqual } from "node:util";
import { GustletError } from "../model/errors.js";
import type { Path } from "../model/spec.js";
import { type Axis, isOutcome, type ListShape, type TaskInstance } from "../model/task.js";
import { describeType, isPlainObject } from "../model/values.js";

export function instanceCount(axes: Axis[]): number {
  return axes.reduce((count, axis) => count * axis.length, 1);
}

/** The element that an instance takes along each axis. The last axis varies fastest. */
function picksOf(axes: Axis[], mapIndex: number): number[] {
  return axes.map((axis, place) => {
    const position = Math.floor(mapIndex / instanceCount(axes.slice(place + 1))) % axis.length;
    return axis.indexes?.[position] ?? position;
  });
}

export function checkMapLength(what: string, length: number, maxMapLength: number): void {
  if (length <= maxMapLength) return;
  throw new GustletError(
    `${what} would make ${length} task instances, and maxMapLength is ${maxMapLength}. ` +
      "Map over batches of items, or raise maxMapLength.",
  );
}

/** What there is to map over in a value: an array's elements, or the `[key, value]` pairs of an object or Map. */
export function elementsOf(value: unknown): unknown[] | undefined {
  if (Array.isArray(value)) return value;
  if (value instanceof Map) return [...value];
  return isPlainObject(value) ? Object.entries(value) : undefined;
}

export function mappableList(what: string, value: unknown, maxMapLength: number): unknown[] {
  const elements = elementsOf(value);
  if (!elements) {
    throw new GustletError(`${what} is mapped over, but it is ${describeType(value)}. Make it an array or an object.`);
  }
  checkMapLength(what, elements.length, maxMapLength);
  return elements;
}

/** How many instances a header's axes call for. */
export function lengthOf({ axes }: Pick<TaskInstance, "axes">): number {
  return axes ? instanceCount(axes) : 0;
}

/** Whether a header has given way to instances. Until it does, it stands for the whole task. */
export function hasInstances(header: Pick<TaskInstance, "axes" | "state">): boolean {
  return lengthOf(header) > 0 && !isOutcome(header.state);
}

/** Whether its instances may go ahead. After a clear, they wait until their header has been decided again. */
export function isExpanded(header: Pick<TaskInstance, "axes" | "state">): boolean {
  return hasInstances(header) && header.state !== "none";
}

export function mappingOf(axes: Axis[], mapIndex: number): TaskInstance["mapping"] {
  return { length: instanceCount(axes), picks: picksOf(axes, mapIndex) };
}

/** A list in a result, with its number. A later version of the DAG may map over other paths than its writer knew. */
export function findList(
  { lists = [] }: Pick<TaskInstance, "lists">,
  paths: Path[],
  path: Path,
): (ListShape & { place: number }) | undefined {
  const place = lists.findIndex((list, at) => isDeepStrictEqual(list.path ?? paths[at], path));
  const list = lists[place];
  return list && { ...list, place };
}
