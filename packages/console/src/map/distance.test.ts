import { expect, it } from "vitest";
import { landmarkOf } from "./distance.ts";

// Omsk is at 54.99, 73.37. There a degree of latitude is 111 km, and one of longitude 64 km.
it.each([
  [55.49, 73.37, 56, "n"],
  [54.99, 72.37, 64, "w"],
  [54.49, 74.24, 79, "se"],
  [54.49, 73.36, 56, "s"],
])("finds %d, %d to be %d km %s of Omsk", (latitude, longitude, km, way) => {
  const { city, distanceKm, direction } = landmarkOf({ latitude, longitude }, 300);
  expect([city[0], Math.round(distanceKm), direction]).toEqual(["Omsk", km, way]);
});

it("names no city for a place that is far from all", () => {
  expect(landmarkOf({ latitude: 0, longitude: 0 }, 300)).toBeUndefined();
});
