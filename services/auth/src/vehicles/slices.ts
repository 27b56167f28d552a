import { setImmediate as nextTurn } from "node:timers/promises";

const SLICE_LENGTH = 500;

/** Gives a long list in short slices. Between them the process, which may be the whole node, does its other work. */
export async function* inSlices<Item>(items: readonly Item[]): AsyncGenerator<Item[]> {
  for (let start = 0; start < items.length; start += SLICE_LENGTH) {
    yield items.slice(start, start + SLICE_LENGTH);
    await nextTurn();
  }
}
