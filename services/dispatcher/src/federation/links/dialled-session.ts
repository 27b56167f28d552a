import type { PeerConfig } from "@apnk/config";
import { ResultCode, resultCodeName } from "@apnk/egts";
import { type Frame, Introduction, type LinkSettings, type ReceivedPacket } from "@apnk/link";
import type { CloseReason } from "../../connection/close-reasons.ts";
import { Connection, type ConnectionContext, type ConnectionHandler } from "../../connection/connection.ts";
import type { Wire } from "../../connection/wire.ts";
import { isAuthRecord } from "../../login/message.ts";
import type { PeerHost } from "./peer-host.ts";
import type { PeerLink } from "./peer-link.ts";

export interface DialPlan {
  peer: PeerConfig;
  ownAddress: number;
  settings: LinkSettings;
  onClosed(reason: CloseReason, text: string): void;
}

/** A connection that this node made to a peer. This side logs in. */
export class DialledSession implements ConnectionHandler {
  readonly connection: Connection;
  readonly identity: object;
  readonly #plan: DialPlan;
  readonly #host: PeerHost;
  #introduction: Introduction | undefined;
  #link: PeerLink | undefined;

  constructor(wire: Wire, plan: DialPlan, context: ConnectionContext, host: PeerHost) {
    const { peer, ownAddress, settings } = plan;
    this.identity = { peer: peer.address };
    this.connection = new Connection(wire, settings, context, this);
    this.connection.trace.claim({ peer: peer.address });
    this.#plan = plan;
    this.#host = host;
    if (!peer.login) {
      this.#open();
      return;
    }
    const did = peer.loginAs ?? ownAddress;
    const { user: userName = String(did), password } = peer;
    const introduction = {
      identity: [{ kind: "dispatcherIdentity", dispatcherType: 0, did }] as const,
      credentials: password === undefined ? undefined : { userName, password },
      responseTimeoutMs: settings.responseTimeoutMs,
    };
    const conclude = (result: number): void => this.#conclude(result);
    this.#introduction = new Introduction(this.connection.link, introduction, context.nowMs, conclude);
  }

  get link(): PeerLink | undefined {
    return this.#link;
  }

  onPacket(packet: ReceivedPacket): void {
    // A server that starts to send has let us in, whether or not it says so.
    const link = packet.records.every(isAuthRecord) ? this.#link : this.#open();
    if (link && this.#host.receive(link, packet)) return;

    const receipt = this.connection.accept(packet);
    for (const [index, record] of packet.records.entries()) {
      if (isAuthRecord(record)) receipt?.settle(index, ResultCode.ok);
    }
    if (receipt && link) this.#host.takeData(link, receipt);
    this.#introduction?.receive(packet);
  }

  onTransit(frame: Frame): void {
    this.#host.passOn(this.#open(), frame);
  }

  onTick(): void {
    this.#introduction?.tick();
  }

  onClosed(reason: CloseReason, text: string): void {
    this.#plan.onClosed(reason, text);
    if (this.#link) this.#host.detach(this.#link);
  }

  #conclude(result: number): void {
    if (this.connection.isClosed) return;
    if (result === ResultCode.ok) this.#open();
    else if (result === ResultCode.noAck) this.connection.close("unanswered");
    else this.connection.close("notAdmitted", resultCodeName(result));
  }

  #open(): PeerLink {
    if (!this.#link) this.connection.trace.logIn({ peer: this.#plan.peer.address });
    this.#link ??= this.#host.attach(this.#plan.peer, this.connection, true);
    return this.#link;
  }
}
