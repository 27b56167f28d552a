import type { PeerConfig } from "@apnk/config";
import { Pacer, type ReceivedPacket } from "@apnk/link";
import type { Connection } from "../../connection/connection.ts";

export interface PeerLinkSettings {
  nowMs(): number;
  dateMs(): number;
  keepAliveMs: number;
  patienceMs: number;
}

/** A connection to a peer, once both sides have accepted it. */
export class PeerLink {
  /** Replaced when the config is reloaded. */
  peer: PeerConfig;
  readonly connection: Connection;
  readonly isDialled: boolean;
  /** By the dispatcher's clock, and as a date. */
  readonly sinceMs: number;
  readonly since: Date;
  readonly pacer: Pacer;

  constructor(peer: PeerConfig, connection: Connection, isDialled: boolean, settings: PeerLinkSettings) {
    const { nowMs, keepAliveMs, patienceMs } = settings;
    const { link, wire } = connection;
    link.isBetweenNodes = peer.kind === "node";
    this.peer = peer;
    this.connection = connection;
    this.isDialled = isDialled;
    this.sinceMs = nowMs();
    this.since = new Date(settings.dateMs());
    // A platform gets only this node's own packets, whose confirmations pace them already.
    this.pacer = new Pacer(
      { isPaced: peer.kind === "node", keepAliveMs, patienceMs },
      {
        nowMs,
        takePid: () => link.numbering.pid.take(),
        write: (bytes) => connection.write(bytes),
        isBackedUp: () => wire.isBackedUp,
      },
    );
  }

  get address(): number {
    return this.peer.address;
  }

  /** Call for every packet on the link; with no packet for one in transit. */
  hear(packet?: ReceivedPacket): void {
    this.pacer.hear(packet?.header.route ? undefined : packet?.answer?.response?.rpid);
  }

  tick(): void {
    if (!this.pacer.tick()) this.connection.close("unanswered");
  }
}
