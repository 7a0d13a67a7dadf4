import { GustletError } from "../model/errors.js";
import type { Axis } from "../model/task.js";

export function instanceCount(axes: Axis[]): number {
  return axes.reduce((count, axis) => count * axis.length, 1);
}

/** The element that an instance takes along each axis. The last axis varies fastest. */
export function picksOf(axes: Axis[], mapIndex: number): number[] {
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

export function mappableList(what: string, value: unknown, maxMapLength: number): unknown[] {
  if (!Array.isArray(value)) {
    const found =
      value === null || value === undefined ? String(value) : `of type ${value.constructor?.name ?? "Object"}`;
    throw new GustletError(`${what} is mapped over, but it is ${found}. Make it an array.`);
  }
  checkMapLength(what, value.length, maxMapLength);
  return value;
}
