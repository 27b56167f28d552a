import { between, pick, type Random } from "../random.ts";

/** Metres from the centre of a city. */
export interface Point {
  eastM: number;
  northM: number;
}

export interface Street {
  from: Point;
  to: Point;
  /** How far along the route it begins. */
  startM: number;
  lengthM: number;
  speedLimitKmh: number;
}

/** A closed tour that starts and ends at a depot. */
export interface Route {
  streets: Street[];
  lengthM: number;
}

export interface Pose extends Point {
  /** Degrees clockwise from north. */
  course: number;
}

const DEPOT_RANGE_M = 3000;
const CORNER_SKEW_M = 15;
const TURN_RADIUS_M = 10;

export function planRoute(random: Random): Route {
  const corners = planCorners(random);
  const route: Route = { streets: [], lengthM: 0 };
  corners.forEach((from, index) => {
    const to = corners[(index + 1) % corners.length] ?? from;
    const lengthM = Math.hypot(to.eastM - from.eastM, to.northM - from.northM);
    const speedLimitKmh = pick(random, [40, 60, 60, 60, 80]);
    route.streets.push({ from, to, startM: route.lengthM, lengthM, speedLimitKmh });
    route.lengthM += lengthM;
  });
  return route;
}

/** The course looks a little behind and ahead, so that a turn takes a few seconds. */
export function poseAt(route: Route, distanceM: number): Pose {
  const behind = pointAt(route, distanceM - TURN_RADIUS_M);
  const { eastM, northM } = pointAt(route, distanceM);
  const ahead = pointAt(route, distanceM + TURN_RADIUS_M);
  const radians = Math.atan2(ahead.eastM - behind.eastM, ahead.northM - behind.northM);
  return { eastM, northM, course: ((radians * 180) / Math.PI + 360) % 360 };
}

/** A staircase of blocks away from the depot and another one back, on a grid that lies at any angle. */
function planCorners(random: Random): Point[] {
  const length = pick(random, [3, 4, 5, 6]);
  const block = (): number => between(random, 250, 900);
  const across = Array.from({ length }, block);
  const along = Array.from({ length }, block);
  const wayOut = across.flatMap((acrossM, index) => [acrossM, along[index] ?? 0]);
  const wayBack = across.toReversed().flatMap((acrossM, index) => [acrossM, along[index] ?? 0]);

  const gridBearing = between(random, 0, 2 * Math.PI);
  const turn = pick(random, [Math.PI / 2, -Math.PI / 2]);
  const offset = (rangeM: number): number => between(random, -rangeM, rangeM);
  let eastM = offset(DEPOT_RANGE_M);
  let northM = offset(DEPOT_RANGE_M);
  return [...wayOut, ...wayBack.map((blockM) => -blockM)].map((blockM, index) => {
    const bearing = gridBearing + (index % 2) * turn;
    eastM += blockM * Math.sin(bearing);
    northM += blockM * Math.cos(bearing);
    return { eastM: eastM + offset(CORNER_SKEW_M), northM: northM + offset(CORNER_SKEW_M) };
  });
}

function pointAt(route: Route, distanceM: number): Point {
  const alongM = (distanceM + route.lengthM) % route.lengthM;
  const street = route.streets.findLast(({ startM }) => startM <= alongM);
  if (!street) throw new RangeError(`${distanceM} m is not on the route`);
  const { from, to } = street;
  const share = (alongM - street.startM) / street.lengthM;
  return {
    eastM: from.eastM + (to.eastM - from.eastM) * share,
    northM: from.northM + (to.northM - from.northM) * share,
  };
}
