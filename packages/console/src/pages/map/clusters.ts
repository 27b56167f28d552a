const CELL_PX = 32;

interface Spot {
  x: number;
  y: number;
}

export interface Cluster<Item> extends Spot {
  items: Item[];
}

/**
 * Gathers items that lie close together, in time proportional to their number. The grid starts at `origin`, which
 * is fixed to the world, so that clusters stay as they are while the map is dragged.
 */
export function gather<Item extends Spot>(items: readonly Item[], origin: Spot): Cluster<Item>[] {
  const cells = new Map<number, Item[]>();
  for (const item of items) {
    const key =
      Math.floor((item.x - origin.x) / CELL_PX) * 2 ** 20 + Math.floor((item.y - origin.y) / CELL_PX);
    const cell = cells.get(key);
    if (cell) cell.push(item);
    else cells.set(key, [item]);
  }

  // A crowd that a grid line cuts is joined again, around its larger part.
  const clusters: Cluster<Item>[] = [];
  for (const cell of [...cells.values()].sort((left, right) => right.length - left.length)) {
    const x = cell.reduce((sum, item) => sum + item.x, 0) / cell.length;
    const y = cell.reduce((sum, item) => sum + item.y, 0) / cell.length;
    const near = clusters.find((other) => Math.abs(other.x - x) < CELL_PX && Math.abs(other.y - y) < CELL_PX);
    if (near) near.items = near.items.concat(cell);
    else clusters.push({ x, y, items: cell });
  }
  return clusters;
}
