import { isDeepStrictEqual } from "node:util";
import { ConfigError } from "./problem.ts";
import { type Config, configSchema } from "./schema.ts";

const RELOADABLE: readonly string[] = ["topology", "replication", "peers", "routes", "feeds"];

export interface Reload {
  /** The running config, with what can change while it runs taken from the new one. */
  config: Config;
  applied: string[];
  needRestart: string[];
}

export function planReload(running: Config, next: Config): Reload {
  if (next.address !== running.address) {
    throw new ConfigError("address has changed, which takes a restart; nothing was reloaded");
  }
  const keys = Object.keys(configSchema.shape) as (keyof Config)[];
  const changed = keys.filter((key) => !isDeepStrictEqual(running[key], next[key]));
  const applied = changed.filter((key) => RELOADABLE.includes(key));
  return {
    config: { ...running, ...Object.fromEntries(applied.map((key) => [key, next[key]])) },
    applied,
    needRestart: changed.filter((key) => !RELOADABLE.includes(key)),
  };
}
