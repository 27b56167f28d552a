import { expect, it } from "vitest";
import { configSchema } from "./schema.ts";

const isTaken = (tiles: string) => configSchema.safeParse({ console: { tiles } }).success;

it.each(["https://tiles.example.org/{z}/{x}/{y}.png", "http://10.0.0.5:8081/map?z={z}&x={x}&y={-y}"])(
  "takes the tile server %s",
  (tiles) => expect(isTaken(tiles)).toBe(true),
);

it.each([
  "https://tiles.example.org/map.png",
  "https://{s}.example.org/{z}/{x}/{y}.png",
  "https://tiles.example.org/{z}/{x}/{y}.png?key={key}",
  "https://user:secret@tiles.example.org/{z}/{x}/{y}.png",
  "https://example.org;script-src/{z}/{x}/{y}.png",
  "https://example.org:99999/{z}/{x}/{y}.png",
  "ftp://example.org/{z}/{x}/{y}.png",
])("refuses the tile server %s", (tiles) => expect(isTaken(tiles)).toBe(false));
