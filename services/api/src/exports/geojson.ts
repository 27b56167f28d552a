import { encodePublicJson } from "@apnk/contracts/json";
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
  const geometry = JSON.stringify(hasFix(position) ? point : null);
  const fields = encodePublicJson(Position, position).toString("utf8", "{".length);
  return `{"type":"Feature","geometry":${geometry},"properties":{"name":${JSON.stringify(name)},${fields}}`;
}
