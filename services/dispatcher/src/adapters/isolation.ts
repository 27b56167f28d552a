import { repeat, type ServiceContext, type Stoppable } from "@apnk/runtime";

const WATCH_MS = 500;
/** Time to move to another NATS server, past one that has frozen. */
const GRACE_MS = 4000;
/** In Redis while any dispatcher has NATS. It ends within the grace, so nobody takes its own for another's. */
const CONNECTED_KEY = "dispatcher-on-bus";
const CONNECTED_LIFETIME_MS = 3000;

/**
 * Keeps calling back while this dispatcher is cut off from NATS, unless Redis shows that all the others are too.
 * Its terminals and peers would then gain nothing by moving, and transit between them still flows.
 */
export function watchIsolation({ bus, redis, log }: ServiceContext, onIsolated: () => void): Stoppable {
  let lostAtMs: number | undefined;

  return repeat("check for isolation", WATCH_MS, log, async () => {
    if (bus.connected) {
      lostAtMs = undefined;
      // An outage of Redis is reported elsewhere.
      await redis.set(CONNECTED_KEY, "", "PX", CONNECTED_LIFETIME_MS).catch(() => {});
      return;
    }
    lostAtMs ??= performance.now();
    const areAllCutOff = (await redis.exists(CONNECTED_KEY).catch(() => undefined)) === 0;
    // When NATS returns, the first to reconnect must not make the others let go.
    if (areAllCutOff) lostAtMs = performance.now();
    if (performance.now() - lostAtMs >= GRACE_MS && !bus.connected) onIsolated();
  });
}
