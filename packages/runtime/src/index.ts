export type { Redis } from "ioredis";
export { Counter, Gauge, Histogram, type Registry } from "prom-client";
export { Attempts, LocalAttempts, networkOf, PASSWORD_GUESSES } from "./attempts.ts";
export { Bus, type CallOptions, type Stoppable } from "./bus/bus.ts";
export { connectNats } from "./bus/connect.ts";
export { NotServed } from "./bus/envelope.ts";
export { type Clock, systemClock } from "./clock.ts";
export { asciiArray, byteaArray, int4Array, int8Array, timestampArray } from "./database/binary-arrays.ts";
export type { Database, Queryable, Statement } from "./database/database.ts";
export type { Schema } from "./database/migrate.ts";
export { openDatabase } from "./database/open.ts";
export { Directory, openDirectory } from "./directory.ts";
export { findDisconnects, saveDisconnects } from "./disconnects.ts";
export { type Lease, type LeaseListener, Leases } from "./leases.ts";
export { listen } from "./listen.ts";
export { createLog, type Log } from "./log.ts";
export { MONITOR_PATHS, Monitor, type MonitorPath } from "./monitor.ts";
export { observe } from "./observe.ts";
export {
  findDispatchers,
  findPresence,
  PRESENCE_RENEWAL_MS,
  type Presence,
  PresenceWriter,
} from "./presence.ts";
export { connectRedis } from "./redis.ts";
export { repeat } from "./repeat.ts";
export { type RunningService, type ServiceContext, stopInOrder } from "./service.ts";
export { Terminals } from "./terminals.ts";
export { readTlsFiles } from "./tls-files.ts";
export { inSpan, startTracing, type Tracing } from "./tracing.ts";
