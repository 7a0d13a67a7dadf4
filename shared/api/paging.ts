import { GustletError } from "../model/errors.js";
import { MAX_SCANNED_ITEMS } from "../model/limits.js";
import { wholeNumber } from "../rules/options.js";
import { count } from "../rules/wording.js";
import { collect } from "../store/collect.js";

export const MAX_LIMIT = 100;
export const CONCURRENT_READS = 16;
/** `total_entries` of a history is exact up to this far past the page, so that a long one is never read whole. */
export const COUNTED_IN_HISTORY = 1000;
/** Clients such as airflowctl go by the first page's total, and must still get every DAG. */
export const COUNTED_IN_CATALOG = 10_000;

export const pageShape = { limit: wholeNumber(0).default(50), offset: wholeNumber(0).default(0) };

export type Source<Item> = AsyncIterable<Item> | Iterable<Item>;
export type Window = { limit: number; offset: number };

export interface Page<Item> {
  items: Item[];
  total: number;
}

class TooMuchToRead extends GustletError {}

/** Ends a request that would read on and on. An answer from a part would be wrong. */
export async function* atMost<Item>(
  source: Source<Item>,
  most = MAX_SCANNED_ITEMS,
  noun = "item",
  wayOut = "Narrow it, as by a range of dates",
): AsyncGenerator<Item> {
  let read = 0;
  for await (const item of source) {
    if (++read > most)
      throw new TooMuchToRead(`This list would have to read more than ${count(most, noun)}. ${wayOut}.`);
    yield item;
  }
}

export async function takePage<Item>(
  source: Source<Item>,
  { limit, offset }: Window,
  matches: (item: Item) => boolean = () => true,
  counted = COUNTED_IN_HISTORY,
): Promise<Page<Item>> {
  const end = offset + Math.min(limit, MAX_LIMIT);
  const items: Item[] = [];
  let total = 0;
  try {
    for await (const item of atMost(source)) {
      if (!matches(item)) continue;
      if (total >= offset && total < end) items.push(item);
      if (++total >= end + counted) break;
    }
  } catch (error) {
    // The page is whole, and its total shows that more follows.
    if (!(error instanceof TooMuchToRead && total > end)) throw error;
  }
  return { items, total };
}

/** For a source that can only be read forwards. */
export async function* inOrder<Item>(source: Source<Item>, descending: boolean): AsyncGenerator<Item> {
  yield* descending ? (await collect(atMost(source))).reverse() : source;
}
