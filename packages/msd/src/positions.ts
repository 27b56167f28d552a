import type { Msd } from "./msd.ts";

export const MAS_PER_DEGREE = 3_600_000;

const QUARTER_TURN_MAS = 90 * MAS_PER_DEGREE;
const HALF_TURN_MAS = 180 * MAS_PER_DEGREE;

export interface Position {
  latitudeMas: number;
  longitudeMas: number;
}

/**
 * The vehicle's position and up to two before it, the latest first. The list ends at the first one that is
 * unknown or off the globe. EN 15722 counts 0, 0 as unknown too.
 */
export function positionsOf({ latitudeMas, longitudeMas, recent1, recent2 }: Partial<Msd>): Position[] {
  if (typeof latitudeMas !== "number" || typeof longitudeMas !== "number") return [];
  if (Math.abs(latitudeMas) > QUARTER_TURN_MAS || Math.abs(longitudeMas) > HALF_TURN_MAS) return [];
  if (latitudeMas === 0 && longitudeMas === 0) return [];
  let last: Position = { latitudeMas, longitudeMas };
  const positions = [last];
  for (const delta of [recent1, recent2]) {
    if (!delta) break;
    last = {
      latitudeMas: last.latitudeMas + delta.latitudeDeltaMas,
      longitudeMas: wrapLongitude(last.longitudeMas + delta.longitudeDeltaMas),
    };
    if (Math.abs(last.latitudeMas) > QUARTER_TURN_MAS) break;
    positions.push(last);
  }
  return positions;
}

/** Chukotka lies on both sides of the 180th meridian. */
function wrapLongitude(mas: number): number {
  return Math.abs(mas) > HALF_TURN_MAS ? mas - Math.sign(mas) * 2 * HALF_TURN_MAS : mas;
}

/** From degrees to whole milliarcseconds. */
export function toMas(degrees: number): number {
  return Math.round(degrees * MAS_PER_DEGREE);
}
