import type { Random } from "@apnk/simulator";

/** Values at which lengths, counts and signs go wrong. */
const EDGES = [0x00, 0x01, 0x7f, 0x80, 0xfe, 0xff];
const MAX_CHANGES = 6;
const MAX_RUN = 16;

export function pickFrom<Item>(items: readonly Item[], random: Random): Item {
  return items[Math.floor(random() * items.length)] as Item;
}

/** One of the samples with a few changes, some of which borrow from another sample. */
export function mutate(samples: readonly Uint8Array[], random: Random): Buffer {
  const below = (limit: number): number => Math.floor(random() * limit);
  const bytes = [...pickFrom(samples, random)];
  const changes: ((at: number) => unknown)[] = [
    (at) => bytes.splice(at, 1, (bytes[at] ?? 0) ^ (1 << below(8))),
    (at) => bytes.splice(at, 1, pickFrom(EDGES, random)),
    (at) => bytes.splice(at, 1, below(256)),
    (at) => bytes.splice(at, 1, ((bytes[at] ?? 0) + below(9) - 4) & 0xff),
    (at) => bytes.splice(at, 1 + below(MAX_RUN)),
    (at) => bytes.splice(at),
    (at) => {
      const donor = pickFrom(samples, random);
      const from = below(donor.length);
      return bytes.splice(at, below(2), ...donor.subarray(from, from + 1 + below(MAX_RUN)));
    },
  ];
  for (let count = 1 + below(MAX_CHANGES); count > 0; count--)
    pickFrom(changes, random)(below(bytes.length + 1));
  return Buffer.from(bytes);
}
