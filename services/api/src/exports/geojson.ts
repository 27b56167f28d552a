import { toPublicJson } from "@apnk/contracts/json";
import { Position } from "@apnk/contracts/v1";
import { type Content, hasFix } from "./track.ts";

/** RFC 7946: a feature for each position, with its form in REST as the properties. */
export async function* writeGeoJson({ stretches }: Content): AsyncGenerator<string> {
  yield '{"type":"FeatureCollection","features":[';
  let separator = "\n";
  for await (const { name, positions } of stretches) {
    yield separator + positions.map((position) => featureOf(position, name)).join(",\n");
    separator = ",\n";
  }
  yield "\n]}\n";
}

function featureOf(position: Position, name: string): string {
  const point = { type: "Point", coordinates: [position.longitude, position.latitude] };
  const properties = { name, ...toPublicJson(Position, position) };
  return JSON.stringify({ type: "Feature", geometry: hasFix(position) ? point : null, properties });
}
