import { badValue } from "../../wire/range.ts";

/** Values by the number of their input, output or door, such as `{ 1: 1200, 3: 55 }`. */
export type Numbered<Value> = Record<number, Value>;

const SLOTS = [1, 2, 3, 4, 5, 6, 7, 8];

/** The slots that a presence byte announces: bit 0 is slot 1. */
export function slotsIn(mask: number): number[] {
  return SLOTS.filter((slot) => mask & (1 << (slot - 1)));
}

export function readSlots<Value>(mask: number, read: () => Value): Numbered<Value> {
  const values: Numbered<Value> = {};
  for (const slot of slotsIn(mask)) values[slot] = read();
  return values;
}

/** The presence byte for `values`. Their order in `Object.values` is the order on the wire. */
export function maskOf(field: string, values: Numbered<unknown>): number {
  let mask = 0;
  for (const key of Object.keys(values)) {
    const index = SLOTS.findIndex((slot) => String(slot) === key);
    if (index < 0) throw badValue(field, `must be numbered from 1 to 8, not ${key}`);
    mask |= 1 << index;
  }
  return mask;
}
