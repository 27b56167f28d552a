import { CITIES } from "./cities.ts";
import type { Place } from "./mercator.ts";

const EARTH_RADIUS_KM = 6371;
const COMPASS = ["n", "ne", "e", "se", "s", "sw", "w", "nw"] as const;

export interface Landmark {
  city: (typeof CITIES)[number];
  distanceKm: number;
  /** Which way the place lies from the city's centre. */
  direction: (typeof COMPASS)[number];
}

function radians(degrees: number): number {
  return (degrees * Math.PI) / 180;
}

export function distanceKm(from: Place, to: Place): number {
  const across = Math.cos(radians(from.latitude)) * Math.cos(radians(to.latitude));
  const haversine =
    Math.sin(radians(to.latitude - from.latitude) / 2) ** 2 +
    across * Math.sin(radians(to.longitude - from.longitude) / 2) ** 2;
  return 2 * EARTH_RADIUS_KM * Math.asin(Math.sqrt(haversine));
}

/** The nearest of the map's cities, if there is one within `mostKm`. */
export function landmarkOf(place: Place, mostKm: number): Landmark | undefined {
  const landmarks = CITIES.map((city) => {
    const [, , latitude, longitude] = city;
    const east = Math.sin(radians(place.longitude - longitude)) * Math.cos(radians(latitude));
    const eighths = Math.round(Math.atan2(east, radians(place.latitude - latitude)) / (Math.PI / 4));
    return {
      city,
      distanceKm: distanceKm({ latitude, longitude }, place),
      direction: COMPASS.at(eighths) ?? "n",
    };
  });
  return landmarks
    .filter((landmark) => landmark.distanceKm <= mostKm)
    .sort((left, right) => left.distanceKm - right.distanceKm)[0];
}
