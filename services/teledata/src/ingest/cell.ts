// The world as a grid of cells about 600 m high. Cell numbers are stored, so the grid may never change.

const ROWS = 2 ** 15;
export const COLUMNS = 2 ** 16;

/** What stands in place of a cell's number. */
export const Cell = { none: -1, several: -2 } as const;

export function gridRowOf(latitude: number): number {
  return Math.min(ROWS - 1, Math.floor(((latitude + 90) / 180) * ROWS));
}

export function gridColumnOf(longitude: number): number {
  return Math.min(COLUMNS - 1, Math.floor(((longitude + 180) / 360) * COLUMNS));
}

export function cellOf(latitude: number, longitude: number): number {
  return gridRowOf(latitude) * COLUMNS + gridColumnOf(longitude);
}
