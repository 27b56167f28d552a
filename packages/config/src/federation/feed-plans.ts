import type { Config } from "../schema.ts";
import { obstacleToFeeding } from "./paths.ts";
import { replicasOf } from "./topology.ts";

/** A feed, whatever made it. A record is sent if it passes every filter that is set. */
export interface FeedPlan {
  name: string;
  kind: "configured" | "topology" | "home";
  to: number;
  /** Senders whose records are not sent. The destination is always among them. */
  exceptFrom: number[];
  /** The only peers whose records are sent, besides those of terminals and strangers. */
  onlyFrom?: number[] | undefined;
  units?: string[] | undefined;
  groups?: string[] | undefined;
  homes?: number[] | undefined;
  oids: Record<string, number>;
}

/** The feeds of the topology, and those under `feeds`. */
export function planFeeds(config: Config): FeedPlan[] {
  const platforms = config.peers.filter(({ kind }) => kind === "platform").map(({ address }) => address);
  const replicas = replicasOf(config).map(({ to, exceptFrom, isFirstHandOnly }): FeedPlan => {
    const onlyFrom = isFirstHandOnly ? platforms : undefined;
    return { name: `node-${to}`, kind: "topology", to, exceptFrom, onlyFrom, oids: {} };
  });
  const configured = config.feeds.map(({ source, ...feed }): FeedPlan => {
    const onlyFrom = source === "first-hand" ? platforms : undefined;
    return { ...feed, kind: "configured", exceptFrom: [feed.to], onlyFrom };
  });
  return [...replicas, ...configured];
}

/** The feed for visitors from a home node; none if it cannot be reached, or gets everything anyway. */
export function planHomeFeed(config: Config, home: number): FeedPlan | undefined {
  if (obstacleToFeeding(config, home) || replicasOf(config).some(({ to }) => to === home)) return undefined;
  return { name: `home-${home}`, kind: "home", to: home, exceptFrom: [home], homes: [home], oids: {} };
}
