/** Even of the largest records, this many fit a request on the bus. */
const BATCH_SIZE = 250;

/** Sorts items by where they go, in order, and in batches that are small enough to send. */
export function batchesOf<Item, Key>(items: readonly Item[], keyOf: (item: Item) => Key): [Key, Item[]][] {
  const batches: [Key, Item[]][] = [];
  const filling = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    let batch = filling.get(key);
    if (!batch || batch.length >= BATCH_SIZE) {
      batch = [];
      filling.set(key, batch);
      batches.push([key, batch]);
    }
    batch.push(item);
  }
  return batches;
}
