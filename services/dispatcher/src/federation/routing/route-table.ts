import { type Config, findPath, type Path, type PeerConfig, type Right } from "@apnk/config";
import { ResultCode } from "@apnk/egts";

/** Hops that failed are remembered for this many destinations at most. */
const MAX_FAILURES = 10_000;

export type Choice = { hop: number } | { refusal: ResultCode };

/** A node or platform that a packet speaks for, and what it may do here. */
export interface Speaker {
  address: number;
  allow: readonly Right[];
}

export interface RouteTablePorts {
  nowMs(): number;
  isUp(address: number): boolean;
}

/** Which neighbour a packet goes to, and whom a neighbour may speak for. */
export class RouteTable {
  readonly #config: Config;
  readonly #ports: RouteTablePorts;
  readonly #paths = new Map<number, Path>();
  readonly #failedAtMs = new Map<string, number>();

  constructor(config: Config, ports: RouteTablePorts) {
    this.#config = config;
    this.#ports = ports;
  }

  peerAt(address: number): PeerConfig | undefined {
    return this.#config.peers.find((peer) => peer.address === address);
  }

  pathTo(address: number): Path {
    const path = this.#paths.get(address) ?? findPath(this.#config, address);
    this.#paths.set(address, path);
    return path;
  }

  /** The first hop that is up; of those that failed lately, the one that failed longest ago. */
  choose(destination: number): Choice {
    const { hops } = this.pathTo(destination);
    if (hops.length === 0) return { refusal: ResultCode.routeNotFound };
    const failedAt = (hop: number): number =>
      this.#recentFailureMs(destination, hop) ?? Number.NEGATIVE_INFINITY;
    let best: number | undefined;
    for (const hop of hops) {
      if (this.#ports.isUp(hop) && (best === undefined || failedAt(hop) < failedAt(best))) best = hop;
    }
    return best === undefined ? { refusal: ResultCode.routeClosed } : { hop: best };
  }

  /** A packet for the destination failed somewhere past this hop, so the alternatives go first for a while. */
  noteFailure(destination: number, hop: number): void {
    if (this.#failedAtMs.size >= MAX_FAILURES) this.#failedAtMs.clear();
    this.#failedAtMs.set(`${destination} ${hop}`, this.#ports.nowMs());
  }

  hasFailedLately(destination: number, hop: number): boolean {
    return this.#recentFailureMs(destination, hop) !== undefined;
  }

  /**
   * A neighbour may speak for itself, and for an address that this node would reach through it. It then has
   * only the rights that both of them have here, so that naming another PRA never gains it anything.
   */
  speakerOf(neighbour: PeerConfig, pra: number): Speaker | undefined {
    if (pra === neighbour.address) return neighbour;
    if (!this.pathTo(pra).hops.includes(neighbour.address)) return undefined;
    const own = this.peerAt(pra)?.allow ?? neighbour.allow;
    return { address: pra, allow: neighbour.allow.filter((right) => own.includes(right)) };
  }

  #recentFailureMs(destination: number, hop: number): number | undefined {
    if (this.#failedAtMs.size === 0) return undefined;
    const failedAtMs = this.#failedAtMs.get(`${destination} ${hop}`) ?? Number.NEGATIVE_INFINITY;
    return this.#ports.nowMs() - failedAtMs < this.#config.link.reconnectSeconds * 1000
      ? failedAtMs
      : undefined;
  }
}
