import type { PeerConfig } from "@apnk/config";
import type { LinkSettings } from "@apnk/link";
import type { Lease } from "@apnk/runtime";
import type { CloseReason } from "../../connection/close-reasons.ts";
import type { ConnectionContext } from "../../connection/connection.ts";
import type { Wire, WireListener } from "../../connection/wire.ts";
import type { Siblings } from "../siblings/siblings.ts";
import { DialledSession } from "./dialled-session.ts";
import type { LinkError, Neighbours } from "./neighbours.ts";
import type { PeerHost } from "./peer-host.ts";

const FIRST_RETRY_MS = 1000;

/** Connects to a peer's `connect`, and hands the wire to `open`, which gives its listener or declines it. */
export type Dial<Target = PeerConfig> = (
  peer: Target,
  open: (wire: Wire) => WireListener | undefined,
) => Promise<void>;

export interface DiallerContext {
  ownAddress: number;
  reconnectMs: number;
  dial: Dial;
  linkSettings(peer: PeerConfig): LinkSettings;
  connections: ConnectionContext;
  neighbours: Neighbours;
  siblings: Siblings;
  host: PeerHost;
}

/** Keeps one peer dialled, while this dispatcher owns that peer's lease. */
export class Dialler {
  /** Replaced when the config is reloaded. */
  peer: PeerConfig;
  readonly #context: DiallerContext;
  readonly #lease: Lease;
  #session: DialledSession | undefined;
  #isDialling = false;
  #dialAtMs = Number.NEGATIVE_INFINITY;
  #failures = 0;

  constructor(peer: PeerConfig, context: DiallerContext) {
    this.peer = peer;
    this.#context = context;
    const onLost = (): void => this.#session?.connection.close("handedOver");
    this.#lease = context.siblings.contend(`peer-${peer.address}`, { onLost });
  }

  get isConnecting(): boolean {
    return this.#isDialling || this.#session !== undefined;
  }

  tick(nowMs: number): void {
    const session = this.#session;
    session?.connection.tick(nowMs);
    if (session?.link && nowMs - session.link.sinceMs > this.#context.reconnectMs) this.#failures = 0;
    if (this.#yieldsToInbound()) session?.connection.close("doubled");
    else if (this.#lease.isHeld && !this.isConnecting && nowMs >= this.#dialAtMs) void this.#dial();
  }

  stop(reason: CloseReason): void {
    void this.#lease.stop();
    this.#session?.connection.close(reason);
  }

  /** When two nodes dial each other, both keep the link that the lower address dialled. */
  #yieldsToInbound(): boolean {
    const { address, kind } = this.peer;
    const { ownAddress, neighbours } = this.#context;
    return kind === "node" && ownAddress > address && neighbours.hasDialledIn(address);
  }

  async #dial(): Promise<void> {
    this.#isDialling = true;
    try {
      await this.#context.dial(this.peer, (wire) => (this.#lease.isHeld ? this.#open(wire) : undefined));
    } catch (error) {
      const cause = `cannot connect: ${error instanceof Error ? error.message : error}`;
      const isNews = cause !== this.#context.neighbours.lastErrorOf(this.peer.address)?.text;
      this.#context.connections.log[isNews ? "warn" : "debug"]({ peer: this.peer.address }, cause);
      this.#retry({ reason: "unreachable", text: cause });
    }
    this.#isDialling = false;
  }

  #open(wire: Wire): WireListener {
    const { ownAddress, linkSettings, connections, host } = this.#context;
    const onClosed = (reason: CloseReason, text: string): void => {
      this.#session = undefined;
      if (reason !== "doubled") this.#retry({ reason, text });
    };
    const plan = { peer: this.peer, ownAddress, settings: linkSettings(this.peer), onClosed };
    this.#session = new DialledSession(wire, plan, connections, host);
    return this.#session.connection;
  }

  /**
   * A link that was given up on, or refused, waits TL_RECONNECT_TO (annex 6, 2.3). After a mere break the wait
   * starts short and doubles up to that, so that a peer's restart does not use up the 60 s of annex 1.
   */
  #retry(error: LinkError): void {
    const { reconnectMs, neighbours, connections } = this.#context;
    const waitsInFull = error.reason === "unanswered" || error.reason === "notAdmitted";
    const waitMs = waitsInFull ? reconnectMs : Math.min(reconnectMs, FIRST_RETRY_MS * 2 ** this.#failures);
    this.#failures++;
    this.#dialAtMs = connections.nowMs() + waitMs;
    neighbours.noteError(this.peer.address, error);
  }
}
