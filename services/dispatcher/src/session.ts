import type { RefusalReason } from "@apnk/contracts/v1";
import { ResultCode } from "@apnk/egts";
import type { Frame, LinkSettings, ReceivedPacket } from "@apnk/link";
import { isCallRecord } from "./connection/calls.ts";
import type { CloseReason } from "./connection/close-reasons.ts";
import { Connection, type ConnectionContext, type ConnectionHandler } from "./connection/connection.ts";
import type { Receipt } from "./connection/receipt.ts";
import type { Wire } from "./connection/wire.ts";
import type { PeerHost } from "./federation/links/peer-host.ts";
import type { PeerLink } from "./federation/links/peer-link.ts";
import type { Intake } from "./intake/intake.ts";
import type { CallDoor, Guest } from "./login/call-door.ts";
import type { Doorman } from "./login/doorman.ts";
import { Login, type LoginHost } from "./login/login.ts";
import { isAuthRecord, readLoginMessage } from "./login/message.ts";
import { ANONYMOUS, identityOf, nameOf, type Party } from "./party.ts";
import { Outbox } from "./terminals/outbox.ts";

/** Each step of a login gets the time anew, but a login that only repeats itself does not. */
const MAX_LOGIN_STEPS = 3;

/** What all sessions share. */
export interface SessionContext extends ConnectionContext {
  loginTimeoutMs: number;
  /** How often a home node that was unreachable is asked again. */
  reconnectMs: number;
  peers: PeerHost;
  doorman: Doorman;
  callDoor: CallDoor;
  intake: Intake;
  dateMs(): number;
  runningServices(): number[];
  /** The session has become someone else, or nobody. */
  onPartyChanged(session: Session, previous: Party): void;
  /** A terminal can now be sent to. */
  onReachable(unitId: string): void;
  onClosed(session: Session): void;
}

/** An accepted connection: who it is, and where its packets go because of that. */
export class Session implements ConnectionHandler, LoginHost {
  readonly connection: Connection;
  party: Party = ANONYMOUS;
  /** Set once a terminal has been told that it is admitted. */
  outbox: Outbox | undefined;
  readonly #context: SessionContext;
  readonly #login: Login;
  #loginDeadlineMs: number;
  #loginSteps = 0;
  #checkDeadlineMs = Number.POSITIVE_INFINITY;
  #homeCheckAtMs = Number.POSITIVE_INFINITY;
  #peerLink: PeerLink | undefined;
  /** Set by the first emergency call of a sender that is not admitted. */
  #callEndsAtMs: number | undefined;
  #guest: (Guest & { untilMs: number }) | undefined;

  constructor(wire: Wire, settings: LinkSettings, context: SessionContext) {
    this.connection = new Connection(wire, settings, context, this);
    this.#context = context;
    this.#login = new Login(this, context.doorman, context.callDoor);
    this.#loginDeadlineMs = context.nowMs() + context.loginTimeoutMs;
  }

  get identity(): object {
    return identityOf(this.party);
  }

  /** It has not shown who it is, and waits neither for a verdict nor for an emergency call to be confirmed. */
  get isStranger(): boolean {
    const { hasDeliveredData, receipts } = this.connection;
    const isCalling = this.#callEndsAtMs !== undefined && receipts.size > 0;
    return this.party.kind === "anonymous" && !hasDeliveredData && !this.#isBeingChecked && !isCalling;
  }

  /** Only emergency calls are read meanwhile. */
  get #isBeingChecked(): boolean {
    return this.#checkDeadlineMs !== Number.POSITIVE_INFINITY;
  }

  onPacket(packet: ReceivedPacket): void {
    if (this.#peerLink && this.#context.peers.receive(this.#peerLink, packet)) return;
    this.outbox?.hear(packet);
    const receipt = this.connection.accept(packet, this.party.kind !== "anonymous");
    if (!receipt) return;
    if (this.party.kind === "anonymous" && packet.records.some(isCallRecord)) {
      this.#callEndsAtMs ??= this.#context.nowMs() + this.#context.callDoor.welcomed.stayMs;
    }
    if (this.#guest || this.#isBeingChecked) this.#takeFromGuest(receipt);
    else if (packet.records.some(isAuthRecord)) void this.#logIn(receipt);
    else if (!this.#login.hold(receipt)) this.takeData(receipt);
  }

  /** A terminal has no address to be answered at, so its packets end here, whatever their RCA. */
  onTransit(frame: Frame): void {
    if (this.#peerLink) {
      this.#context.peers.passOn(this.#peerLink, frame);
      return;
    }
    const event = this.connection.link.open(frame);
    const isFromTerminal =
      event.kind === "rejected" ||
      this.#login.terminal !== undefined ||
      (this.party.kind === "anonymous" && readLoginMessage(event.packet).identity?.kind === "termIdentity");
    if (isFromTerminal) this.connection.handleOwn(event);
    else this.connection.link.refuse(frame.header, ResultCode.routeDenied);
  }

  onTick(nowMs: number): void {
    if (this.#isInCall(nowMs)) return;
    if (nowMs > (this.#guest?.untilMs ?? this.#checkDeadlineMs)) this.connection.close("authUnavailable");
    else if (nowMs > this.#loginDeadlineMs && !this.#isBeingChecked) this.#passLoginDeadline();
    else if (nowMs > this.#homeCheckAtMs) this.#checkWithHome().catch((error) => this.connection.fail(error));
  }

  onClosed(reason: CloseReason, text: string): void {
    if (this.#peerLink) this.#context.peers.noteError(this.#peerLink, { reason, text });
    this.#login.abandon();
    this.#become(ANONYMOUS);
    this.#context.onClosed(this);
  }

  admit(party: Party, isProvisional: boolean): void {
    this.#loginDeadlineMs = Number.POSITIVE_INFINITY;
    this.connection.trace.logIn(nameOf(party));
    this.#guest = undefined;
    this.#become(party);
    if (isProvisional) this.#homeCheckAtMs = this.#context.nowMs() + this.#context.reconnectMs;
    this.#context.stats.loginsByOutcome.add("admitted");
    this.#context.log.info({ remote: this.connection.wire.remoteAddress, ...this.identity }, "logged in");
  }

  onWelcomed(): void {
    if (this.party.kind !== "terminal") return;
    this.outbox = new Outbox(this.connection.link, this.#context.dateMs);
    this.#context.onReachable(this.party.unitId);
  }

  runningServices(): number[] {
    return this.#context.runningServices();
  }

  awaitNextStep(): void {
    this.connection.hasDeliveredData = false;
    const isNewAttempt = this.party.kind !== "anonymous";
    this.#loginSteps = isNewAttempt ? 1 : this.#loginSteps + 1;
    if (this.#loginSteps <= MAX_LOGIN_STEPS)
      this.#loginDeadlineMs = this.#context.nowMs() + this.#context.loginTimeoutMs;
    this.#become(ANONYMOUS);
  }

  refuse(id: string, reason: RefusalReason, guest: Guest | undefined): void {
    this.#context.stats.loginsByOutcome.add("refused");
    this.connection.condemn("refused", `${id}: ${reason}`);
    if (guest) this.keepAsGuest(guest);
    else this.connection.close("refused");
  }

  keepAsGuest(guest: Guest): void {
    this.#guest ??= { ...guest, untilMs: this.#context.nowMs() + guest.stayMs };
    this.#loginDeadlineMs = Number.POSITIVE_INFINITY;
    this.#become(ANONYMOUS);
  }

  takeCalls(receipt: Receipt, status: number | undefined): void {
    this.#context.intake.takeCalls(receipt, this.connection, this.#login.terminal, status);
  }

  takeData(receipt: Receipt): void {
    const { party, connection } = this;
    const { intake, peers, doorman } = this.#context;
    if (this.#peerLink) {
      peers.takeData(this.#peerLink, receipt);
    } else if (party.kind === "terminal") {
      const addressee = doorman.homeNamedBy(receipt.packet.header.route?.rca);
      if (addressee !== undefined && party.home === undefined) this.#adoptHome(party, addressee);
      intake.take(
        receipt,
        connection,
        addressee === undefined ? party : { ...party, home: addressee },
        this.#login.terminal,
      );
    } else {
      intake.take(receipt, connection, { kind: "stranger" }, this.#login.terminal);
    }
  }

  /** Some terminals never confirm RESULT_CODE. One that sends data has clearly had it. */
  onUnanswered(): void {
    if (!this.connection.hasDeliveredData) this.connection.close("unanswered");
  }

  /** No deadline of a login cuts a call short, or keeps its last confirmation from being sent. */
  #isInCall(nowMs: number): boolean {
    if (this.#callEndsAtMs === undefined || this.party.kind !== "anonymous") return false;
    return nowMs <= this.#callEndsAtMs + (this.connection.receipts.size > 0 ? this.#context.patienceMs : 0);
  }

  /** Its other data gets no answer, so that it is not erased, and it has no second try at logging in. */
  #takeFromGuest(receipt: Receipt): void {
    this.takeCalls(receipt, undefined);
    for (const [index, record] of receipt.packet.records.entries()) {
      if (isAuthRecord(record)) receipt.settle(index, this.#guest?.isWelcomed ? ResultCode.ok : undefined);
    }
  }

  async #logIn(receipt: Receipt): Promise<void> {
    this.connection.suspend();
    this.#checkDeadlineMs = this.#context.nowMs() + this.#context.patienceMs;
    await this.#login.take(receipt).catch((error: unknown) => this.connection.fail(error));
    this.#checkDeadlineMs = Number.POSITIVE_INFINITY;
    this.connection.proceed();
  }

  /** A relay never logs in; data that is admitted does as well. */
  #passLoginDeadline(): void {
    this.#loginDeadlineMs = Number.POSITIVE_INFINITY;
    if (!this.connection.hasDeliveredData) this.connection.close("noLogin");
  }

  /** A terminal that named no home at login shows one by routing its packets (annex 6, 5.8). */
  #adoptHome(party: Extract<Party, { kind: "terminal" }>, home: number): void {
    party.home = home;
    this.#homeCheckAtMs = this.#context.nowMs();
  }

  async #checkWithHome(): Promise<void> {
    const { party } = this;
    this.#homeCheckAtMs = Number.POSITIVE_INFINITY;
    if (party.kind !== "terminal" || party.home === undefined) return;
    const decision = await this.#login.checkWithHome(party.home);
    if (party !== this.party || decision?.kind === "admitted") return;
    if (decision) this.connection.close("revoked", "its home node does not admit it");
    else this.#homeCheckAtMs = this.#context.nowMs() + this.#context.reconnectMs;
  }

  #become(party: Party): void {
    const { connection } = this;
    const previous = this.party;
    const previousLink = this.#peerLink;
    this.party = party;
    this.outbox = undefined;
    this.#peerLink = undefined;
    if (previousLink) this.#context.peers.detach(previousLink);
    if (party.kind === "peer") {
      connection.link.version = party.peer.version ?? connection.link.version;
      this.#peerLink = this.#context.peers.attach(party.peer, connection, false);
    }
    this.#context.onPartyChanged(this, previous);
  }
}
