import { RefusalReason } from "@apnk/contracts/v1";
import { MAX_PACKET_BYTES, ResultCode, type Route, type Subrecord } from "@apnk/egts";
import type { Connection } from "../connection/connection.ts";
import type { Receipt } from "../connection/receipt.ts";
import { turnAway } from "../intake/intake.ts";
import type { Party } from "../party.ts";
import type { Decision } from "./decision.ts";
import type { Claim, Doorman } from "./doorman.ts";
import { type LoginMessage, readLoginMessage } from "./message.ts";
import { listServices } from "./service-list.ts";
import { addEquipment, terminalOf } from "./terminal-details.ts";

/** Packets kept while a password is awaited. Further ones go unanswered, and are resent. */
const MAX_HELD_PACKETS = 16;

/** The session that a login belongs to. */
export interface LoginHost {
  readonly connection: Connection;
  readonly party: Party;
  admit(party: Party, isProvisional: boolean): void;
  /** It has been sent its RESULT_CODE, before which nothing else may be sent to it. */
  onWelcomed(): void;
  /** The other side has lost whatever it was, and has the usual time for its next step. */
  awaitNextStep(): void;
  refuse(id: string, reason: RefusalReason): void;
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
  #claim: Claim = { terminal: undefined, platform: undefined, credentials: undefined };
  /** Set while a password is awaited. */
  #challenge: { id: string; held: Receipt[] } | undefined;

  constructor(host: LoginHost, doorman: Doorman) {
    this.#host = host;
    this.#doorman = doorman;
  }

  get claimsTerminal(): boolean {
    return this.#claim.terminal !== undefined;
  }

  /** Keeps data that came ahead of the verdict. Says false when no verdict is awaited. */
  hold(receipt: Receipt): boolean {
    if (!this.#challenge) return false;
    if (this.#challenge.held.length < MAX_HELD_PACKETS) this.#challenge.held.push(receipt);
    else turnAway(receipt, undefined);
    return true;
  }

  /** Handles a packet that has AUTH records. The caller reads no further packet until it is done. */
  async take(receipt: Receipt): Promise<void> {
    const message = readLoginMessage(receipt.packet);
    for (const fault of message.faults)
      this.#host.connection.warn({}, `a login record is malformed: ${fault}`);
    const needsDecision = this.#updateClaim(message, receipt.packet.header.route);

    const decision = needsDecision
      ? await this.#doorman.decide(this.#claim, this.#host.connection)
      : undefined;
    const isHandled = needsDecision ? decision !== undefined : await this.#describe(message);
    if (!isHandled || this.#host.connection.isClosed) {
      turnAway(receipt, undefined);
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

  async #describe({ equipment }: LoginMessage): Promise<boolean> {
    const { party, connection } = this.#host;
    const { terminal } = this.#claim;
    if (equipment.length === 0 || party.kind !== "terminal" || !terminal) return true;
    return this.#doorman.describe(party.unitId, terminal.details, connection);
  }

  /** Settles the data that waited on the decision, and gives what is to be said after the RESPONSE. */
  #apply(decision: Decision | undefined, receipt: Receipt, { services }: LoginMessage): () => void {
    if (decision?.kind === "refused") return this.#refuse(decision.id, decision.reason, receipt);
    if (decision?.kind === "passwordNeeded") return this.#askForPassword(decision.id, receipt);

    if (decision) this.#host.admit(decision.party, decision.isProvisional ?? false);
    receipt.afterAnswer = () => {
      if (decision) this.#say({ kind: "resultCode", result: ResultCode.ok });
      if (services.length > 0) this.#say(...listServices(services, this.#host.runningServices()));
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
  #refuse(id: string, reason: RefusalReason, receipt: Receipt): () => void {
    const mayRetry = reason === RefusalReason.REFUSAL_REASON_NO_IDENTITY;
    const result = mayRetry ? ResultCode.idNotFound : ResultCode.authDenied;
    for (const data of [...this.#endChallenge(), receipt]) turnAway(data, result);
    return () => {
      this.#say({ kind: "resultCode", result });
      if (mayRetry) this.#host.awaitNextStep();
      else this.#host.refuse(id, reason);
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
