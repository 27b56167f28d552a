import { readdirSync, readFileSync } from "node:fs";
import type { NodePorts } from "@apnk/testkit";

const DEPLOY = new URL("../../deploy/", import.meta.url);
const LISTENERS = { 463: "egts", 808: "http", 908: "grpc" } as const;

/**
 * The configs of an example in deploy/, by address. Only their ports are changed, to free ones, and `extra` gives
 * the sections that the examples leave at their defaults.
 */
export function readExample(name: string, ports: NodePorts[], extra: (index: number) => object) {
  const files = readdirSync(new URL(name, DEPLOY)).sort();
  return files.map((file, index) => {
    const text = readFileSync(new URL(`${name}/${file}`, DEPLOY), "utf8").replace(
      /:(463|808|908)(\d)\b/g,
      (_, listener, address) => `:${ports[address - 1][LISTENERS[listener]]}`,
    );
    const sections = Object.entries(extra(index)).map(([key, value]) => `${key}: ${JSON.stringify(value)}\n`);
    return { file, text: text + sections.join("") };
  });
}
