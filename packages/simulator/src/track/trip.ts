import { between, type Random } from "../random.ts";
import type { Route, Street } from "./route.ts";

/** The drive along one street: speeding up, cruising and braking. Speeds are in metres a second. */
interface Leg {
  street: Street;
  entrySpeed: number;
  cruiseSpeed: number;
  exitSpeed: number;
  speedUpSeconds: number;
  cruiseSeconds: number;
  brakeSeconds: number;
  /** At the red light that ends it. */
  waitSeconds: number;
}

/** One tour of a route, after a time parked at the depot. */
export interface Trip {
  parkedSeconds: number;
  legs: Leg[];
}

export interface Progress {
  distanceM: number;
  speedKmh: number;
  ignition: boolean;
}

const KMH_IN_METRE_A_SECOND = 3.6;
/** In metres a second squared. */
const ACCELERATION = 1.2;
const BRAKING = 1.8;
const CORNER_SPEED = 4;
/** Of the speed limit, in the heaviest traffic. */
const LEAST_PACE = 0.75;
const RED_LIGHT_CHANCE = 0.35;
const WAIT_SECONDS_PER_STREET = 12;
const LEAST_PARKED_SECONDS = 120;
/** The engine runs for this long after arriving and before leaving. */
const IDLE_SECONDS = 15;

/** Every trip on a route takes this long: what the traffic does not use is spent parked. */
export function tripSecondsOf({ streets }: Route): number {
  const slowest = streets.map((street) => planLeg(street, 0, 0, LEAST_PACE, WAIT_SECONDS_PER_STREET));
  return Math.ceil(totalSeconds(slowest)) + LEAST_PARKED_SECONDS;
}

export function planTrip(route: Route, random: Random): Trip {
  let spareWaitSeconds = route.streets.length * WAIT_SECONDS_PER_STREET;
  let entrySpeed = 0;
  const legs = route.streets.map((street) => {
    const isLast = street === route.streets.at(-1);
    const isRed = !isLast && random() < RED_LIGHT_CHANCE;
    const waitSeconds = isRed ? Math.min(between(random, 5, 60), spareWaitSeconds) : 0;
    const exitSpeed = isRed || isLast ? 0 : CORNER_SPEED;
    const leg = planLeg(street, entrySpeed, exitSpeed, between(random, LEAST_PACE, 1.05), waitSeconds);
    spareWaitSeconds -= waitSeconds;
    entrySpeed = exitSpeed;
    return leg;
  });
  return { parkedSeconds: tripSecondsOf(route) - totalSeconds(legs), legs };
}

export function progressAt({ parkedSeconds, legs }: Trip, seconds: number): Progress {
  let left = seconds - parkedSeconds;
  if (left < 0) {
    return { distanceM: 0, speedKmh: 0, ignition: seconds < IDLE_SECONDS || -left < IDLE_SECONDS };
  }
  for (const leg of legs) {
    if (left < secondsOf(leg) || leg === legs.at(-1)) return progressOnLeg(leg, left);
    left -= secondsOf(leg);
  }
  throw new RangeError("the trip has no streets");
}

function planLeg(
  street: Street,
  entrySpeed: number,
  exitSpeed: number,
  pace: number,
  waitSeconds: number,
): Leg {
  // On a short street, the driver must brake before reaching the limit.
  const reach =
    2 * ACCELERATION * BRAKING * street.lengthM + BRAKING * entrySpeed ** 2 + ACCELERATION * exitSpeed ** 2;
  const topSpeed = Math.sqrt(reach / (ACCELERATION + BRAKING));
  const cruiseSpeed = Math.min(topSpeed, (pace * street.speedLimitKmh) / KMH_IN_METRE_A_SECOND);
  const speedUpSeconds = (cruiseSpeed - entrySpeed) / ACCELERATION;
  const brakeSeconds = (cruiseSpeed - exitSpeed) / BRAKING;
  const speedUpM = (speedUpSeconds * (entrySpeed + cruiseSpeed)) / 2;
  const brakeM = (brakeSeconds * (cruiseSpeed + exitSpeed)) / 2;
  const cruiseSeconds = (street.lengthM - speedUpM - brakeM) / cruiseSpeed;
  return {
    street,
    entrySpeed,
    cruiseSpeed,
    exitSpeed,
    speedUpSeconds,
    cruiseSeconds,
    brakeSeconds,
    waitSeconds,
  };
}

function progressOnLeg(leg: Leg, seconds: number): Progress {
  const phases = [
    { lasts: leg.speedUpSeconds, acceleration: ACCELERATION },
    { lasts: leg.cruiseSeconds, acceleration: 0 },
    { lasts: leg.brakeSeconds, acceleration: -BRAKING },
  ];
  let distanceM = leg.street.startM;
  let speed = leg.entrySpeed;
  let left = seconds;
  for (const { lasts, acceleration } of phases) {
    const spent = Math.min(left, lasts);
    distanceM += speed * spent + (acceleration * spent ** 2) / 2;
    speed += acceleration * spent;
    left -= spent;
  }
  const speedKmh = (left > 0 ? leg.exitSpeed : speed) * KMH_IN_METRE_A_SECOND;
  return { distanceM, speedKmh, ignition: true };
}

function secondsOf(leg: Leg): number {
  return leg.speedUpSeconds + leg.cruiseSeconds + leg.brakeSeconds + leg.waitSeconds;
}

function totalSeconds(legs: Leg[]): number {
  return legs.reduce((sum, leg) => sum + secondsOf(leg), 0);
}
