import { invalid } from "@apnk/contracts";
import type { Box, Circle, Coordinates, ListUnitsInAreaRequest } from "@apnk/contracts/v1";

const EARTH_RADIUS_M = 6_371_008.8;
const MAX_RADIUS_M = 20_000_000;
const MAX_CORNERS = 1000;
const RADIANS = Math.PI / 180;

/** Degrees. With `west` greater than `east` it crosses the 180th meridian. */
export type Bounds = Box;

export interface Shape {
  /** They hold all of it. */
  bounds: Bounds;
  contains(point: Coordinates): boolean;
}

export function shapeOf(area: Pick<ListUnitsInAreaRequest, "box" | "circle" | "polygon">): Shape {
  const { box, circle, polygon } = area;
  const count = Number(box !== undefined) + Number(circle !== undefined) + Number(polygon.length > 0);
  if (count !== 1) throw invalid("give exactly one of box, circle and polygon");
  if (box) return boxShape(box);
  return circle ? circleShape(circle) : polygonShape(polygon);
}

function boxShape(box: Box): Shape {
  const { south, north, west, east } = box;
  checkCoordinates("box", { latitude: south, longitude: west });
  checkCoordinates("box", { latitude: north, longitude: east });
  if (south > north) throw invalid("box.south is further north than box.north");
  const spans = (longitude: number): boolean =>
    west > east ? longitude >= west || longitude <= east : longitude >= west && longitude <= east;
  return {
    bounds: box,
    contains: ({ latitude, longitude }) => latitude >= south && latitude <= north && spans(longitude),
  };
}

function circleShape(circle: Circle): Shape {
  const { latitude, longitude, radiusM } = circle;
  checkCoordinates("circle", circle);
  if (!(radiusM > 0 && radiusM <= MAX_RADIUS_M)) {
    throw invalid(`circle.radiusM must be above 0 and at most ${MAX_RADIUS_M}`);
  }
  const angle = radiusM / EARTH_RADIUS_M;
  const [south, north] = [latitude - angle / RADIANS, latitude + angle / RADIANS];
  const holdsPole = south <= -90 || north >= 90;
  const reach = Math.asin(Math.min(1, Math.sin(angle) / Math.cos(latitude * RADIANS))) / RADIANS;
  return {
    bounds: {
      south: Math.max(-90, south),
      north: Math.min(90, north),
      west: holdsPole ? -180 : wrap(longitude - reach),
      east: holdsPole ? 180 : wrap(longitude + reach),
    },
    contains: (point) => angleBetween(circle, point) <= angle,
  };
}

/** The haversine formula. */
function angleBetween(from: Coordinates, to: Coordinates): number {
  const haversine = (degrees: number): number => Math.sin((degrees * RADIANS) / 2) ** 2;
  const narrowing = Math.cos(from.latitude * RADIANS) * Math.cos(to.latitude * RADIANS);
  const sum = haversine(to.latitude - from.latitude) + narrowing * haversine(to.longitude - from.longitude);
  return 2 * Math.asin(Math.sqrt(Math.min(1, sum)));
}

/** Edges are straight in degrees, and each goes the short way round the Earth. */
function polygonShape(given: Coordinates[]): Shape {
  if (given.length < 3 || given.length > MAX_CORNERS) {
    throw invalid(`polygon has ${given.length} corners; it takes 3 to ${MAX_CORNERS}`);
  }
  for (const [index, corner] of given.entries()) checkCoordinates(`polygon[${index}]`, corner);
  const ring = unwrap([...given, given[0] as Coordinates]);
  const latitudes = ring.map(({ latitude }) => latitude);
  const longitudes = ring.map(({ longitude }) => longitude);
  const [west, east] = [Math.min(...longitudes), Math.max(...longitudes)];
  if (east - west >= 360 || longitudes[0] !== longitudes.at(-1)) {
    throw invalid("polygon goes round the Earth or a pole; use a box or a circle");
  }
  return {
    bounds: {
      south: Math.min(...latitudes),
      north: Math.max(...latitudes),
      west: wrap(west),
      east: wrap(east),
    },
    contains: ({ latitude, longitude }) =>
      encloses(ring, latitude, longitude + 360 * Math.ceil((west - longitude) / 360)),
  };
}

/** Lets longitudes run past 180 degrees, so that no edge jumps across the map. */
function unwrap(ring: Coordinates[]): Coordinates[] {
  let previous = ring[0]?.longitude ?? 0;
  return ring.map(({ latitude, longitude }) => {
    previous = longitude + 360 * Math.round((previous - longitude) / 360);
    return { latitude, longitude: previous };
  });
}

/** A ray from a point inside crosses an odd number of edges. */
function encloses(ring: Coordinates[], latitude: number, longitude: number): boolean {
  let isInside = false;
  for (let index = 1; index < ring.length; index++) {
    const from = ring[index - 1] as Coordinates;
    const to = ring[index] as Coordinates;
    if (from.latitude > latitude === to.latitude > latitude) continue;
    const share = (latitude - from.latitude) / (to.latitude - from.latitude);
    if (longitude < from.longitude + share * (to.longitude - from.longitude)) isInside = !isInside;
  }
  return isInside;
}

function wrap(longitude: number): number {
  return Math.abs(longitude) > 180 ? longitude - 360 * Math.sign(longitude) : longitude;
}

function checkCoordinates(name: string, { latitude, longitude }: Coordinates): void {
  if (!(Math.abs(latitude) <= 90)) throw invalid(`${name} has a latitude that is not from -90 to 90`);
  if (!(Math.abs(longitude) <= 180)) throw invalid(`${name} has a longitude that is not from -180 to 180`);
}
