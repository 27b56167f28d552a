import { dialTcp, type Server } from "../connection/tcp.ts";
import { Fleet } from "./fleet.ts";
import type { FleetPorts } from "./member.ts";
import type { FleetPlan } from "./plan.ts";

export interface FleetOptions extends FleetPlan<Server> {
  onEvent?: FleetPorts<Server>["onEvent"];
}

export type RunningFleet = Pick<Fleet<Server>, "counts" | "park" | "stop">;

const TICK_MS = 20;

/** Drives a fleet over TCP in real time, with one timer for all of it. */
export function startFleet({ onEvent = (): void => {}, ...plan }: FleetOptions): RunningFleet {
  const fleet = new Fleet(plan, { nowMs: Date.now, dial: dialTcp, onEvent });
  const timer = setInterval(() => fleet.tick(), TICK_MS);
  fleet.tick();
  return {
    counts: () => fleet.counts(),
    park: () => fleet.park(),
    stop(): void {
      clearInterval(timer);
      fleet.stop();
    },
  };
}
