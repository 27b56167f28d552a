import { type Place, Propulsion, VehicleType } from "@apnk/egts";
import { between, deriveSeed, pick, seededRandom } from "../random.ts";
import { planRoute, poseAt, type Route } from "./route.ts";
import { planTrip, progressAt, type Trip, tripSecondsOf } from "./trip.ts";

export interface VehicleModel {
  vehicleType: number;
  propulsion: number;
  tankLitres: number;
  litresPerKm: number;
}

/** The truth about a vehicle at one moment, before any sensor has blurred it. */
export interface VehicleState extends Place {
  altitudeM: number;
  course: number;
  speedKmh: number;
  ignition: boolean;
  odometerKm: number;
  fuelLitres: number;
}

interface City extends Place {
  altitudeM: number;
}

const CITIES: [City, ...City[]] = [
  { latitude: 55.752, longitude: 37.618, altitudeM: 150 }, // Moscow
  { latitude: 59.925, longitude: 30.385, altitudeM: 20 }, // Saint Petersburg
  { latitude: 55.04, longitude: 82.95, altitudeM: 160 }, // Novosibirsk
  { latitude: 56.838, longitude: 60.605, altitudeM: 260 }, // Yekaterinburg
  { latitude: 55.785, longitude: 49.18, altitudeM: 90 }, // Kazan
  { latitude: 45.055, longitude: 38.99, altitudeM: 30 }, // Krasnodar
];

const MODELS: [VehicleModel, ...VehicleModel[]] = [
  { vehicleType: VehicleType.M1, propulsion: Propulsion.petrol, tankLitres: 50, litresPerKm: 0.09 },
  { vehicleType: VehicleType.M2, propulsion: Propulsion.diesel, tankLitres: 80, litresPerKm: 0.14 },
  { vehicleType: VehicleType.N1, propulsion: Propulsion.petrol, tankLitres: 70, litresPerKm: 0.15 },
  { vehicleType: VehicleType.N2, propulsion: Propulsion.diesel, tankLitres: 105, litresPerKm: 0.19 },
];

const METRES_IN_DEGREE = 111_195;
const IN_SERVICE_SINCE_MS = Date.UTC(2025, 0, 1);
const ODOMETER_WRAP_KM = 1_000_000;
const HILL_HEIGHT_M = 6;
const HILL_WIDTH_M = 700;
/** The share of a tank that is burnt before it is filled again, at the depot. */
const USABLE_FUEL = 0.8;

/** Moves `place` by some metres, on an Earth that is flat over the size of a city. */
export function shift(place: Place, eastM: number, northM: number): Place {
  return {
    latitude: place.latitude + northM / METRES_IN_DEGREE,
    longitude: place.longitude + eastM / (METRES_IN_DEGREE * Math.cos((place.latitude * Math.PI) / 180)),
  };
}

/**
 * Tours its own route in a city, in other traffic each time. Its state depends only on the seed and the time,
 * so a simulation that is started again carries on the same track.
 */
export class Vehicle {
  readonly model: VehicleModel;
  readonly #seed: number;
  readonly #city: City;
  readonly #route: Route;
  readonly #tripSeconds: number;
  readonly #headStartSeconds: number;
  #latest: { number: number; trip: Trip } | undefined;

  constructor(seed: number) {
    const random = seededRandom(seed);
    this.model = pick(random, MODELS);
    this.#seed = seed;
    this.#city = pick(random, CITIES);
    this.#route = planRoute(random);
    this.#tripSeconds = tripSecondsOf(this.#route);
    this.#headStartSeconds = between(random, 0, 10_000) * this.#tripSeconds;
  }

  stateAt(timeMs: number): VehicleState {
    const seconds = (timeMs - IN_SERVICE_SINCE_MS) / 1000 + this.#headStartSeconds;
    const tripNumber = Math.floor(seconds / this.#tripSeconds);
    const intoTripSeconds = seconds - tripNumber * this.#tripSeconds;
    const { distanceM, speedKmh, ignition } = progressAt(this.#trip(tripNumber), intoTripSeconds);
    const { eastM, northM, course } = poseAt(this.#route, distanceM);
    const hill = Math.sin(eastM / HILL_WIDTH_M) + Math.cos(northM / HILL_WIDTH_M);
    const { latitude, longitude } = shift(this.#city, eastM, northM);
    return {
      latitude,
      longitude,
      altitudeM: this.#city.altitudeM + HILL_HEIGHT_M * hill,
      course,
      speedKmh,
      ignition,
      odometerKm: modulo(this.#kilometres(tripNumber, distanceM), ODOMETER_WRAP_KM),
      fuelLitres: this.#fuelLitres(tripNumber, distanceM),
    };
  }

  #trip(number: number): Trip {
    if (this.#latest?.number !== number) {
      this.#latest = { number, trip: planTrip(this.#route, seededRandom(deriveSeed(this.#seed, number))) };
    }
    return this.#latest.trip;
  }

  #kilometres(trips: number, distanceM: number): number {
    return (trips * this.#route.lengthM + distanceM) / 1000;
  }

  #fuelLitres(tripNumber: number, distanceM: number): number {
    const { tankLitres, litresPerKm } = this.model;
    const tripsOnTank = Math.floor((USABLE_FUEL * tankLitres) / (litresPerKm * this.#kilometres(1, 0)));
    return tankLitres - litresPerKm * this.#kilometres(modulo(tripNumber, tripsOnTank), distanceM);
  }
}

/** Unlike `%`, never negative: a virtual clock may be set before the vehicle was in service. */
function modulo(value: number, divisor: number): number {
  return value - Math.floor(value / divisor) * divisor;
}
