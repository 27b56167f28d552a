import { Events } from "@apnk/contracts";
import type { ConnectionsAsked, WatchRenewed } from "@apnk/contracts/bus";
import { repeat, type ServiceContext, type Stoppable, saveDisconnects, stopInOrder } from "@apnk/runtime";
import type { FrameLog } from "./frame-log.ts";

const SAVE_PAUSE_MS = 200;
const DISCONNECTS_PER_WRITE = 500;
/** Well within one NATS message. */
const CONNECTIONS_PER_PART = 500;

/** Answers the api's questions about the log, and keeps its disconnects in Redis. */
export function shareFrameLog(frameLog: FrameLog, { bus, redis, log }: ServiceContext): Stoppable {
  function watch({ watchId, filter }: WatchRenewed): void {
    if (filter)
      frameLog.watch(watchId, filter, (entry) => bus.publish(Events.entryLogged, { watchId, entry }));
  }

  function list({ questionId, filter, afterId, limit }: ConnectionsAsked): void {
    const rest = filter ? frameLog.listConnections(filter, afterId, limit) : [];
    do {
      const connections = rest.splice(0, CONNECTIONS_PER_PART);
      bus.publish(Events.connectionsListed, { questionId, connections, isLast: rest.length === 0 });
    } while (rest.length > 0);
  }

  /** While Redis is away, they wait in the log. */
  async function save(): Promise<void> {
    while (redis.status === "ready") {
      const disconnects = frameLog.takeDisconnects(DISCONNECTS_PER_WRITE);
      if (disconnects.length > 0) await saveDisconnects(redis, disconnects);
      if (disconnects.length < DISCONNECTS_PER_WRITE) return;
    }
  }

  const parts = [
    bus.subscribe(Events.watchRenewed, watch),
    bus.subscribe(Events.watchEnded, ({ watchId }) => frameLog.unwatch(watchId)),
    bus.subscribe(Events.connectionsAsked, list),
    repeat("keep the disconnects", SAVE_PAUSE_MS, log, () => {
      frameLog.dropLapsedWatches();
      return save();
    }),
  ];
  return {
    async stop() {
      await stopInOrder(parts);
      await save().catch((error: unknown) => log.warn({ err: error }, "could not keep the disconnects"));
    },
  };
}
