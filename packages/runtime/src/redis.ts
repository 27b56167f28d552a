import { Redis } from "ioredis";
import type { Log } from "./log.ts";

const RECONNECT_MS = 250;
const COMMAND_TIMEOUT_MS = 2000;

/** Redis holds nothing that cannot be rebuilt, so nothing waits for it: commands fail at once while it is away. */
export async function connectRedis(url: string, nodeAddress: number, log: Log): Promise<Redis> {
  const redis = new Redis(url, {
    keyPrefix: `apnk:${nodeAddress}:`,
    lazyConnect: true,
    enableOfflineQueue: false,
    enableAutoPipelining: true,
    maxRetriesPerRequest: 0,
    commandTimeout: COMMAND_TIMEOUT_MS,
    retryStrategy: () => RECONNECT_MS,
  });
  let isAway = false;
  redis.on("error", (error) => {
    if (!isAway) log.warn({ err: error }, "Redis is unreachable; reconnecting");
    isAway = true;
  });
  redis.on("ready", () => {
    if (isAway) log.info("Redis is back");
    isAway = false;
  });
  // A failure is reported through the event above.
  await redis.connect().catch(() => {});
  return redis;
}
