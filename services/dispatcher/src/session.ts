import type { RefusalReason } from "@apnk/contracts/v1";
import { ResultCode } from "@apnk/egts";
import type { Frame, LinkSettings, ReceivedPacket } from "@apnk/link";
import { Connection, type ConnectionContext, type ConnectionHandler } from "./connection/connection.ts";
import type { Receipt } from "./connection/receipt.ts";
import type { Wire } from "./connection/wire.ts";
import type { Intake, Source } from "./intake/intake.ts";
import type { Doorman } from "./login/doorman.ts";
import { Login, type LoginHost } from "./login/login.ts";
import { isAuthRecord, readLoginMessage } from "./login/message.ts";
import { ANONYMOUS, identityOf, type Party } from "./party.ts";

/** What all sessions share. */
export interface SessionContext extends ConnectionContext {
  loginTimeoutMs: number;
  doorman: Doorman;
  intake: Intake;
  /** The session has become someone else, or nobody. */
  onPartyChanged(session: Session, previous: Party): void;
  onClosed(session: Session): void;
}

/** An accepted connection: who it is, and where its packets go because of that. */
export class Session implements ConnectionHandler, LoginHost, Source {
  readonly connection: Connection;
  party: Party = ANONYMOUS;
  readonly #context: SessionContext;
  readonly #login: Login;
  #loginDeadlineMs: number;
  #checkDeadlineMs = Number.POSITIVE_INFINITY;
  #hasSentData = false;

  constructor(wire: Wire, settings: LinkSettings, context: SessionContext) {
    this.connection = new Connection(wire, settings, context, this);
    this.#context = context;
    this.#login = new Login(this, context.doorman);
    this.#loginDeadlineMs = context.nowMs() + context.loginTimeoutMs;
  }

  get identity(): object {
    return identityOf(this.party);
  }

  onPacket(packet: ReceivedPacket): void {
    const receipt = this.connection.accept(packet);
    if (!receipt) return;
    if (packet.records.some(isAuthRecord)) void this.#logIn(receipt);
    else if (!this.#login.hold(receipt)) this.takeData(receipt);
  }

  /** A terminal has no address to be answered at, so its packets end here, whatever their RCA. */
  onTransit(frame: Frame): void {
    const event = this.connection.link.open(frame);
    const isFromTerminal =
      event.kind === "rejected" ||
      this.#login.claimsTerminal ||
      (this.party.kind === "anonymous" && readLoginMessage(event.packet).identity?.kind === "termIdentity");
    if (isFromTerminal) this.connection.handleOwn(event);
    else this.connection.link.refuse(frame.header, ResultCode.routeDenied);
  }

  onTick(nowMs: number): void {
    const isBeingChecked = this.#checkDeadlineMs !== Number.POSITIVE_INFINITY;
    if (nowMs > this.#checkDeadlineMs) this.connection.close("authUnavailable");
    else if (nowMs > this.#loginDeadlineMs && !isBeingChecked) this.connection.close("noLogin");
  }

  onClosed(): void {
    this.#login.abandon();
    this.#become(ANONYMOUS);
    this.#context.onClosed(this);
  }

  admit(party: Party): void {
    this.#loginDeadlineMs = Number.POSITIVE_INFINITY;
    this.#become(party);
    this.#context.stats.loginsByOutcome.add("admitted");
    this.#context.log.info({ remote: this.connection.wire.remoteAddress, ...this.identity }, "logged in");
  }

  awaitNextStep(): void {
    this.#loginDeadlineMs = this.#context.nowMs() + this.#context.loginTimeoutMs;
    this.#become(ANONYMOUS);
  }

  refuse(id: string, reason: RefusalReason): void {
    this.#context.stats.loginsByOutcome.add("refused");
    this.connection.close("refused", `${id}: ${reason}`);
  }

  takeData(receipt: Receipt): void {
    this.#context.intake.take(receipt, this);
  }

  /** A relay never logs in; data that is admitted does as well. */
  onData(): void {
    this.#hasSentData = true;
    this.#loginDeadlineMs = Number.POSITIVE_INFINITY;
  }

  /** Some terminals never confirm RESULT_CODE. One that sends data has clearly had it. */
  onUnanswered(): void {
    if (!this.#hasSentData) this.connection.close("unanswered");
  }

  async #logIn(receipt: Receipt): Promise<void> {
    this.connection.suspend();
    this.#checkDeadlineMs = this.#context.nowMs() + this.#context.patienceMs;
    await this.#login.take(receipt).catch((error: unknown) => this.connection.fail(error));
    this.#checkDeadlineMs = Number.POSITIVE_INFINITY;
    this.connection.proceed();
  }

  #become(party: Party): void {
    const previous = this.party;
    this.party = party;
    this.#context.onPartyChanged(this, previous);
  }
}
