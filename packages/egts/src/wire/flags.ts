export function isSet(flags: number, bit: number): boolean {
  return (flags & bit) !== 0;
}

export function bitIf(condition: boolean | undefined, bit: number): number {
  return condition ? bit : 0;
}

/** The flag that announces an optional field. */
export function bitIfPresent(value: unknown, bit: number): number {
  return value === undefined ? 0 : bit;
}
