import type { ConnectionSettings } from "../connection/connection.ts";
import { dialTcp, type Server } from "../connection/tcp.ts";
import { Replay, type ReplayReport } from "./replay.ts";

const TICK_MS = 20;

/** Each of `packets` must be whole, with a sound header. */
export function replayOverTcp(
  packets: readonly Uint8Array[],
  server: Server,
  settings: ConnectionSettings,
): Promise<ReplayReport> {
  return new Promise((resolve) => {
    const replay = new Replay(packets, settings, {
      nowMs: Date.now,
      dial: (events) => dialTcp(server, events),
      onEnd: (report) => {
        clearInterval(timer);
        resolve(report);
      },
    });
    const timer = setInterval(() => replay.tick(), TICK_MS);
  });
}
