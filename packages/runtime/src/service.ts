import type { Config, Endpoint } from "@apnk/config";
import type { Redis } from "ioredis";
import type { Bus, Stoppable } from "./bus/bus.ts";
import type { Database } from "./database/database.ts";
import type { Schema } from "./database/migrate.ts";
import type { Leases } from "./leases.ts";
import type { Log } from "./log.ts";
import type { Monitor } from "./monitor.ts";

/** What the process gives each service that it runs. The process closes all of it afterwards. */
export interface ServiceContext {
  config: Config;
  log: Log;
  bus: Bus;
  monitor: Monitor;
  redis: Redis;
  leases: Leases;
  /** Calls back with the whole config after its peers, routes, feeds or topology have changed. */
  onReload(listener: (config: Config) => void): void;
  openDatabase(schema: Schema): Promise<Database>;
}

export interface RunningService extends Stoppable {
  /** Where it listens, by protocol. */
  endpoints?: Partial<Record<"egts" | "http" | "grpc", Endpoint[]>>;
}

/** Stops the parts one after another, in the order given. */
export async function stopInOrder(parts: readonly Stoppable[]): Promise<void> {
  for (const part of parts) await part.stop();
}
