import { Redis } from "ioredis";
import type { Log } from "./log.ts";
import { readTlsFiles, type TlsFiles } from "./tls-files.ts";

const RECONNECT_MS = 250;
const COMMAND_TIMEOUT_MS = 2000;

/** Redis holds nothing that cannot be rebuilt, so nothing waits for it: commands fail at once while it is away. */
export async function connectRedis(
  url: string,
  nodeAddress: number,
  log: Log,
  tls: TlsFiles<string> = {},
): Promise<Redis> {
  const redis = new Redis(url, {
    keyPrefix: `apnk:${nodeAddress}:`,
    tls: url.startsWith("rediss:") ? await readTlsFiles(tls) : undefined,
    lazyConnect: true,
    enableOfflineQueue: false,
    enableAutoPipelining: true,
    maxRetriesPerRequest: 0,
    commandTimeout: COMMAND_TIMEOUT_MS,
    // A connection that has gone silent, or now leads to a replica, is made again.
    socketTimeout: 2 * COMMAND_TIMEOUT_MS,
    reconnectOnError: ({ message }) => message.startsWith("READONLY"),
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
