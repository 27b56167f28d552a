import { type GatewayConfig, isDefaultGateway, loadBorders, type Polygon } from "@apnk/config";
import { MAS_PER_DEGREE, type Position } from "@apnk/msd";
import pointInPolygon from "point-in-polygon-hao";

interface Area {
  gateway: string;
  polygon: Polygon;
  south: number;
  north: number;
  west: number;
  east: number;
}

/** Gives the choice of a gateway by position. Where borders overlap, the one listed first wins. */
export async function loadRegions(
  gateways: GatewayConfig[],
): Promise<(position: Position | undefined) => string | undefined> {
  const areas: Area[] = [];
  for (const { name, borders } of gateways) {
    for (const polygon of borders === undefined ? [] : await loadBorders(borders))
      areas.push(areaOf(name, polygon));
  }
  const fallback = gateways.find(isDefaultGateway)?.name;
  return (position) => (position && areas.find((area) => holds(area, position))?.gateway) ?? fallback;
}

function areaOf(gateway: string, polygon: Polygon): Area {
  const extreme = (axis: 0 | 1, pick: typeof Math.min): number =>
    polygon
      .flat()
      .map((point) => point[axis])
      .reduce((one, other) => pick(one, other));
  return {
    gateway,
    polygon,
    south: extreme(1, Math.min),
    north: extreme(1, Math.max),
    west: extreme(0, Math.min),
    east: extreme(0, Math.max),
  };
}

/** The border itself belongs to the area. */
function holds(
  { polygon, south, north, west, east }: Area,
  { latitudeMas, longitudeMas }: Position,
): boolean {
  const latitude = latitudeMas / MAS_PER_DEGREE;
  const longitude = longitudeMas / MAS_PER_DEGREE;
  return (
    latitude >= south &&
    latitude <= north &&
    [longitude, longitude + 360].some(
      (each) => each >= west && each <= east && pointInPolygon([each, latitude], polygon) !== false,
    )
  );
}
