/** Each further try is another chance for a wrong mixture to pass a 16-bit checksum. */
const MAX_COMBINATIONS = 32;

export interface Part {
  /** From 1. */
  number: number;
  data: Uint8Array;
}

/**
 * The ways to make a whole message of parts that share a sender, a reference and a total, the likeliest first.
 * There are several when the sender has used the reference again; only the content can tell which is right.
 * The parts are given in order of arrival.
 */
export function combineParts<Each extends Part>(parts: readonly Each[], total: number): Each[][] {
  const choices: Each[][] = Array.from({ length: total }, () => []);
  for (const part of parts) choices[part.number - 1]?.unshift(part);
  if (choices.some((versions) => versions.length === 0)) return [];

  const count = choices.reduce((product, versions) => product * versions.length, 1);
  if (count > MAX_COMBINATIONS) {
    const newest = choices.flatMap((versions) => versions.slice(0, 1));
    const oldest = choices.flatMap((versions) => versions.slice(-1));
    return [newest, oldest];
  }
  return choices.reduce<Each[][]>(
    (starts, versions) => starts.flatMap((start) => versions.map((version) => [...start, version])),
    [[]],
  );
}

export function joinParts(parts: readonly Part[]): Buffer {
  return Buffer.concat(parts.map(({ data }) => data));
}
