/** Gives numbers from 0 up to, but not including, 1. */
export type Random = () => number;

const WORD = 2 ** 32;

/** A number from 0 to 1 that depends only on two whole numbers, so that a sequence can be entered anywhere. */
export function randomAt(seed: number, index: number): number {
  return deriveSeed(seed, index) / WORD;
}

/** A seed for one of many independent uses of `seed`. */
export function deriveSeed(seed: number, index: number): number {
  return scramble(scramble(scramble(seed) + Math.floor(index / WORD)) ^ index);
}

export function seededRandom(seed: number): Random {
  let index = 0;
  return () => randomAt(seed, index++);
}

export function between(random: Random, least: number, most: number): number {
  return least + random() * (most - least);
}

export function pick<Item>(random: Random, items: readonly [Item, ...Item[]]): Item {
  return items[Math.floor(random() * items.length)] ?? items[0];
}

/** Wanders between -1 and 1, and takes a new aim at each whole number of `at`. */
export function drift(seed: number, at: number): number {
  const index = Math.floor(at);
  const eased = (1 - Math.cos((at - index) * Math.PI)) / 2;
  return 2 * (randomAt(seed, index) * (1 - eased) + randomAt(seed, index + 1) * eased) - 1;
}

/** Each bit of the result depends on every bit of the word. The multipliers are MurmurHash3's. */
function scramble(word: number): number {
  let bits = (word + 0x9e37_79b9) | 0;
  bits = Math.imul(bits ^ (bits >>> 16), 0x85eb_ca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2_ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}
