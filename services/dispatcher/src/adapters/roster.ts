import { randomUUID } from "node:crypto";
import { Events } from "@apnk/contracts";
import {
  PRESENCE_RENEWAL_MS,
  PresenceWriter,
  repeat,
  type ServiceContext,
  type Stoppable,
  stopInOrder,
} from "@apnk/runtime";
import type { Roster } from "../dispatcher.ts";

export interface SharedRoster extends Roster, Stoppable {
  /** The name of this dispatcher on the bus. */
  readonly instance: string;
  /** Calls back with units that have logged in on another dispatcher. */
  watchOthers(listener: (unitIds: string[]) => void): void;
}

/** Tells the rest of the node which terminals this dispatcher holds. */
export async function openRoster({ bus, redis, log }: ServiceContext): Promise<SharedRoster> {
  const instance = randomUUID();
  const presence = new PresenceWriter(redis, instance);
  await presence.renew();
  const parts = [repeat("renew presence", PRESENCE_RENEWAL_MS, log, () => presence.renew())];
  let unannounced: string[] = [];

  function announce(): void {
    bus.publish(Events.unitsConnected, { instance, unitIds: unannounced });
    unannounced = [];
  }

  return {
    instance,
    add: (unitId, remoteAddress) => presence.add(unitId, { remoteAddress, sinceMs: Date.now() }),
    announce(unitId) {
      if (unannounced.push(unitId) === 1) setImmediate(announce);
    },
    remove: (unitId) => presence.remove(unitId),
    watchOthers(listener) {
      const subscription = bus.subscribe(Events.unitsConnected, (event) => {
        if (event.instance !== instance) listener(event.unitIds);
      });
      parts.push(subscription);
    },
    async stop() {
      await stopInOrder(parts);
      await presence.clear();
    },
  };
}
