/** A point of the Web Mercator square: both go from 0 to 1, east and south. */
export interface WorldPoint {
  x: number;
  y: number;
}

export interface Place {
  latitude: number;
  longitude: number;
}

/** The latitude at which the square ends. */
const EDGE_LATITUDE = 85.0511;

export function project({ latitude, longitude }: Place): WorldPoint {
  const radians = (Math.max(-EDGE_LATITUDE, Math.min(EDGE_LATITUDE, latitude)) * Math.PI) / 180;
  return { x: longitude / 360 + 0.5, y: 0.5 - Math.atanh(Math.sin(radians)) / (2 * Math.PI) };
}
