import { encodingOf, readBounded } from "../load.ts";
import { ConfigError } from "../problem.ts";

/** Longitude, then latitude, in degrees. A polygon over the 180th meridian has longitudes above 180. */
export type Point = [longitude: number, latitude: number];
/** Closed rings: the outline, then the holes. */
export type Polygon = Point[][];

const MAX_FILE_MEGABYTES = 64;
const MAX_DEPTH = 8;
const MEMBERS: ReadonlyMap<unknown, string> = new Map([
  ["FeatureCollection", "features"],
  ["GeometryCollection", "geometries"],
]);
/** Exports often have these beside a region, such as its capital. They enclose nothing. */
const WITHOUT_AREA: readonly unknown[] = ["Point", "MultiPoint", "LineString", "MultiLineString"];

/** Every polygon of a GeoJSON file (RFC 7946). */
export async function loadBorders(path: string): Promise<Polygon[]> {
  const bytes = await readBounded(path, MAX_FILE_MEGABYTES);
  try {
    // Only names can be in a legacy code page, and they are not read.
    const polygons = polygonsIn(parseJson(new TextDecoder(encodingOf(bytes)).decode(bytes)), "the file", 0);
    if (polygons.length === 0) throw new ConfigError("it has no Polygon or MultiPolygon");
    return polygons;
  } catch (error) {
    throw error instanceof ConfigError ? new ConfigError(`${path}: ${error.message}`) : error;
  }
}

function parseJson(source: string): unknown {
  try {
    return JSON.parse(source);
  } catch (error) {
    const position = /position (\d+)/.exec((error as Error).message)?.[1];
    const place = position ? ` at line ${source.slice(0, Number(position)).split("\n").length}` : "";
    throw new ConfigError(`it is not valid JSON${place}; export the borders as GeoJSON`);
  }
}

function polygonsIn(value: unknown, place: string, depth: number): Polygon[] {
  if (depth > MAX_DEPTH) throw new ConfigError(`${place} is nested too deeply`);
  const object = (value ?? {}) as Record<string, unknown>;
  const { type, coordinates, geometry } = object;
  const inside = (key: string): string => (depth === 0 ? key : `${place}.${key}`);
  const members = MEMBERS.get(type);
  if (members) {
    return listAt(object[members], inside(members)).flatMap((member, index) =>
      polygonsIn(member, `${inside(members)}[${index}]`, depth + 1),
    );
  }
  if (type === "Feature") return geometry === null ? [] : polygonsIn(geometry, inside("geometry"), depth + 1);
  if (type === "Polygon") return [readPolygon(coordinates, inside("coordinates"))];
  if (type === "MultiPolygon") {
    return listAt(coordinates, inside("coordinates")).map((rings, index) =>
      readPolygon(rings, `${inside("coordinates")}[${index}]`),
    );
  }
  if (WITHOUT_AREA.includes(type)) return [];
  throw new ConfigError(
    `${place} is not GeoJSON: its type must be Polygon, MultiPolygon, Feature or a collection`,
  );
}

function readPolygon(value: unknown, place: string): Polygon {
  const rings = listAt(value, place).map((ring, index) => readRing(ring, `${place}[${index}]`));
  if (rings.length === 0) throw new ConfigError(`${place} has no outline`);
  if (!rings.some(jumpsTheMeridian)) return rings;
  return rings.map((ring) =>
    ring.map(([longitude, latitude]) => [longitude < 0 ? longitude + 360 : longitude, latitude]),
  );
}

/** RFC 7946 has such a ring cut in two, but not every file of Chukotka does. An edge may span the whole world. */
function jumpsTheMeridian(ring: Point[]): boolean {
  return ring.some(([longitude], index) => {
    const step = Math.abs(longitude - (ring[index - 1]?.[0] ?? longitude));
    return step > 180 && step < 360;
  });
}

function readRing(value: unknown, place: string): Point[] {
  const points = listAt(value, place).map((point, index) => readPoint(point, `${place}[${index}]`));
  const [first] = points;
  if (first && String(first) !== String(points.at(-1))) points.push(first);
  if (points.length < 4) throw new ConfigError(`${place} has fewer than three corners`);
  return points;
}

function readPoint(value: unknown, place: string): Point {
  const [longitude, latitude] = listAt(value, place);
  if (typeof longitude !== "number" || typeof latitude !== "number") {
    throw new ConfigError(`${place} must be two numbers without quotes: longitude, then latitude`);
  }
  if (longitude >= -180 && longitude <= 360 && Math.abs(latitude) <= 90) return [longitude, latitude];
  throw new ConfigError(
    `${place} is [${longitude}, ${latitude}], not a longitude and then a latitude in degrees; export the borders in WGS 84`,
  );
}

function listAt(value: unknown, place: string): unknown[] {
  if (Array.isArray(value)) return value;
  throw new ConfigError(`${place} must be a list`);
}
