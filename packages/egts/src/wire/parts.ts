export function totalLength(parts: readonly ArrayLike<number>[]): number {
  let length = 0;
  for (const part of parts) length += part.length;
  return length;
}

/** Copies `parts` end to end into `bytes`, from `start`. */
export function setParts(bytes: Uint8Array, start: number, parts: readonly ArrayLike<number>[]): void {
  let at = start;
  for (const part of parts) {
    bytes.set(part, at);
    at += part.length;
  }
}
