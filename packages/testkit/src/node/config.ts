import type { TestServers } from "../servers/test-servers.ts";
import type { NodePorts } from "./ports.ts";

/** A config file's content, or a part of it. */
export type ConfigValues = Readonly<Record<string, unknown>>;

export async function defaultConfig(
  ports: NodePorts,
  servers: TestServers | undefined,
): Promise<ConfigValues> {
  return {
    address: 1,
    listen: {
      egts: `127.0.0.1:${ports.egts}`,
      http: `127.0.0.1:${ports.http}`,
      grpc: `127.0.0.1:${ports.grpc}`,
    },
    terminals: { admit: "open" },
    servers: servers && { ...servers.urls, postgres: await servers.createDatabase() },
  };
}

/** Sections are merged, lists and values are replaced, and undefined takes a key away. */
export function mergeConfig(base: ConfigValues, changes: ConfigValues = {}): ConfigValues {
  const merged = { ...base };
  for (const [key, change] of Object.entries(changes)) {
    const current = merged[key];
    merged[key] = isSection(current) && isSection(change) ? mergeConfig(current, change) : change;
  }
  return merged;
}

function isSection(value: unknown): value is ConfigValues {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
