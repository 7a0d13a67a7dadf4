/** Stops reading once it has `limit` items. */
export async function collect<Item>(items: AsyncIterable<Item>, limit = Number.POSITIVE_INFINITY): Promise<Item[]> {
  const taken: Item[] = [];
  for await (const item of items) {
    if (taken.push(item) >= limit) break;
  }
  return taken;
}

export async function first<Item>(items: AsyncIterable<Item>): Promise<Item | undefined> {
  return (await collect(items, 1))[0];
}
