import { RefusalReason } from "@apnk/contracts/v1";
import { MAX_PACKET_BYTES, ResultCode, type Route, Service, type Subrecord } from "@apnk/egts";
import { isCallRecord } from "../connection/calls.ts";
import type { Connection } from "../connection/connection.ts";
import type { Receipt } from "../connection/receipt.ts";
import { turnAway } from "../intake/intake.ts";
import type { Party } from "../party.ts";
import type { CallDoor, Guest } from "./call-door.ts";
import type { Decision } from "./decision.ts";
import type { Claim, Doorman, TerminalClaim } from "./doorman.ts";
import { type LoginMessage, readLoginMessage } from "./message.ts";
import { listServices } from "./service-list.ts";
import { addEquipment, terminalOf } from "./terminal-details.ts";

/** The session that a login belongs to. */
export interface LoginHost {
  readonly connection: Connection;
  readonly party: Party;
  admit(party: Party, isProvisional: boolean): void;
  /** It has been sent its RESULT_CODE, before which nothing else may be sent to it. */
  onWelcomed(): void;
  /** The other side has lost whatever it was, and has the usual time for its next step. */
  awaitNextStep(): void;
  /** The connection closes at once, or when the guest's stay is over. */
  refuse(id: string, reason: RefusalReason, guest: Guest | undefined): void;
  keepAsGuest(guest: Guest): void;
  /** Hands over a packet's emergency calls as unverified, and gives its other data `status`. */
  takeCalls(receipt: Receipt, status: number | undefined): void;
  /** Hands a packet's other records to their services. */
  takeData(receipt: Receipt): void;
  onUnanswered(): void;
  /** The EGTS services that can take records now, besides AUTH and TELEDATA. */
  runningServices(): number[];
}

/** The accepting side of the AUTH service, for one connection. */
export class Login {
  readonly #host: LoginHost;
  readonly #doorman: Doorman;
  readonly #door: CallDoor;
  #isAskingToCall = false;
  #claim: Claim = { terminal: undefined, platform: undefined, credentials: undefined };
  /** Set while a password is awaited. */
  #challenge: { id: string; held: Receipt[] } | undefined;

  constructor(host: LoginHost, doorman: Doorman, door: CallDoor) {
    this.#door = door;
    this.#host = host;
    this.#doorman = doorman;
  }

  /** What it has said of itself, if it says that it is a terminal. */
  get terminal(): TerminalClaim | undefined {
    return this.#claim.terminal;
  }

  /** Keeps data that came ahead of the verdict, as far as there is room. Says false when no verdict is awaited. */
  hold(receipt: Receipt): boolean {
    if (!this.#challenge) return false;
    if (receipt.packet.records.some(isCallRecord)) this.#host.takeCalls(receipt, undefined);
    else if (this.#host.connection.receipts.park(receipt)) this.#challenge.held.push(receipt);
    else turnAway(receipt, undefined);
    return true;
  }

  /** Handles a packet that has AUTH records. The caller reads no further packet until it is done. */
  async take(receipt: Receipt): Promise<void> {
    const message = readLoginMessage(receipt.packet);
    for (const fault of message.faults)
      this.#host.connection.warn({}, `a login record is malformed: ${fault}`);
    const needsDecision = this.#updateClaim(message, receipt.packet.header.route);
    this.#isAskingToCall ||= this.#door.isAsking(message, receipt.packet);

    const decision = needsDecision ? await this.#decide() : undefined;
    const isHandled = needsDecision ? decision !== undefined : await this.#describe(message);
    if (!isHandled || this.#host.connection.isClosed) {
      this.#host.takeCalls(receipt, undefined);
      for (const index of message.statuses.keys()) receipt.settle(index, undefined);
      this.#host.connection.close("authUnavailable");
      return;
    }

    const replies = this.#apply(decision, receipt, message);
    for (const [index, status] of message.statuses) receipt.settle(index, status);
    replies();
  }

  /** Puts an admitted visitor before its home node. Gives nothing if that could not be done, or no longer matters. */
  async checkWithHome(home: number): Promise<Decision | undefined> {
    const claim = this.#claim;
    if (claim.terminal) claim.terminal.home = home;
    const decision = await this.#doorman.decideAgain(claim, this.#host.connection);
    return claim === this.#claim ? decision : undefined;
  }

  /** Call when the connection closes. */
  abandon(): void {
    if (!this.#challenge) return;
    const refusal = { id: this.#challenge.id, reason: RefusalReason.REFUSAL_REASON_PASSWORD_MISSING };
    this.#doorman.noteRefusal(refusal, this.#claim, this.#host.connection);
    for (const receipt of this.#endChallenge()) turnAway(receipt, undefined);
  }

  /** Says whether the claim has changed in a way that needs deciding. */
  #updateClaim({ identity, credentials, equipment }: LoginMessage, route: Route | undefined): boolean {
    const { connection, party } = this.#host;
    const isPlatform = party.kind === "peer" || (party.kind === "platform" && party.did !== undefined);
    // A relay may pass on its terminals' logins. The link stays the relay's.
    if (isPlatform && identity?.kind !== "dispatcherIdentity") return false;

    if (identity?.kind === "termIdentity") {
      const home = this.#doorman.homeNamedBy(identity.homeDispatcherId || route?.rca);
      this.#claim = {
        terminal: { identity, details: terminalOf(identity), home },
        platform: undefined,
        credentials,
      };
      connection.link.bufferSize = identity.bufferSize || MAX_PACKET_BYTES;
    } else if (identity) {
      this.#claim = { terminal: undefined, platform: identity, credentials };
    } else if (credentials) {
      this.#claim.credentials = credentials;
    }
    const { terminal } = this.#claim;
    if (terminal) for (const item of equipment) addEquipment(terminal.details, item);
    return identity !== undefined || credentials !== undefined;
  }

  /** "overdue" when an emergency call cannot wait for auth. The decision is then applied whenever it comes. */
  #decide(): Promise<Decision | "overdue" | undefined> {
    const { connection } = this.#host;
    const deciding = this.#doorman.decide(this.#claim, connection);
    if (!this.#claim.terminal) return deciding;
    return new Promise((resolve, reject) => {
      let isUndecided = true;
      deciding.then(resolve, reject).finally(() => {
        isUndecided = false;
      });
      const giveUp = (): void => {
        resolve("overdue");
        deciding.then((decision) => this.#applyLate(decision)).catch((error) => connection.fail(error));
      };
      this.#door.whenOverdue(this.#isAskingToCall, () => isUndecided && !connection.isClosed, giveUp);
    });
  }

  #applyLate(decision: Decision | undefined): void {
    if (this.#host.connection.isClosed) return;
    if (decision?.kind === "refused") this.#host.refuse(decision.id, decision.reason, this.#door.welcomed);
    if (decision?.kind !== "admitted") return;
    this.#host.admit(decision.party, decision.isProvisional ?? false);
    this.#host.onWelcomed();
  }

  async #describe({ equipment }: LoginMessage): Promise<boolean> {
    const { party, connection } = this.#host;
    const { terminal } = this.#claim;
    if (equipment.length === 0 || party.kind !== "terminal" || !terminal) return true;
    return this.#doorman.describe(party.unitId, terminal.details, connection);
  }

  /** Settles the data that waited on the decision, and gives what is to be said after the RESPONSE. */
  #apply(decision: Decision | "overdue" | undefined, receipt: Receipt, message: LoginMessage): () => void {
    const { services } = message;
    if (decision === "overdue") {
      this.#host.keepAsGuest(this.#door.welcomed);
      return this.#welcomeToCall(receipt, message);
    }
    if (decision?.kind === "refused") return this.#refuse(decision, receipt, message);
    if (decision?.kind === "passwordNeeded") return this.#askForPassword(decision.id, receipt);

    if (decision) this.#host.admit(decision.party, decision.isProvisional ?? false);
    receipt.afterAnswer = () => {
      if (decision) this.#say({ kind: "resultCode", result: ResultCode.ok });
      if (services.length > 0)
        this.#say(...listServices(services, [Service.teledata, ...this.#host.runningServices()]));
      if (decision) this.#host.onWelcomed();
    };
    const waiting = decision ? [...this.#endChallenge(), receipt] : [receipt];
    for (const data of waiting) if (!this.hold(data)) this.#host.takeData(data);
    return () => {};
  }

  #askForPassword(id: string, receipt: Receipt): () => void {
    this.#challenge = { id, held: this.#challenge?.held ?? [] };
    this.#host.awaitNextStep();
    this.hold(receipt);
    return () => this.#say({ kind: "authParams" });
  }

  /** A terminal with no identity may be configured and try again, so its connection stays (GOST 33472). */
  #refuse(
    { id, reason }: Extract<Decision, { kind: "refused" }>,
    receipt: Receipt,
    message: LoginMessage,
  ): () => void {
    const mayRetry = reason === RefusalReason.REFUSAL_REASON_NO_IDENTITY;
    const result = mayRetry ? ResultCode.idNotFound : ResultCode.authDenied;
    const guest = this.#claim.terminal && this.#door.guestFor(this.#isAskingToCall);
    if (guest?.isWelcomed) {
      this.#host.refuse(id, reason, guest);
      return this.#welcomeToCall(receipt, message);
    }
    for (const data of this.#endChallenge()) turnAway(data, result);
    if (guest) this.#host.takeCalls(receipt, result);
    else turnAway(receipt, result);
    return () => {
      this.#say({ kind: "resultCode", result });
      if (mayRetry) this.#host.awaitNextStep();
      else this.#host.refuse(id, reason, guest);
    };
  }

  /** It hears that it is in, and that ECALL is the only service there is. */
  #welcomeToCall(receipt: Receipt, { services }: LoginMessage): () => void {
    for (const data of [...this.#endChallenge(), receipt]) this.#host.takeCalls(data, undefined);
    return () => {
      this.#say({ kind: "resultCode", result: ResultCode.ok });
      if (services.length > 0) this.#say(...listServices(services, [Service.ecall]));
    };
  }

  #endChallenge(): Receipt[] {
    const held = this.#challenge?.held ?? [];
    this.#challenge = undefined;
    return held;
  }

  #say(...subrecords: Subrecord[]): void {
    this.#host.connection.link.sendAuth(subrecords, ({ result }) => {
      if (result === ResultCode.noAck) this.#host.onUnanswered();
    });
  }
}
