import { type Config, obstacleToFeeding } from "@apnk/config";
import { HomeVerdict, type Login, type Verdict } from "@apnk/contracts/bus";
import { RefusalReason, Terminal } from "@apnk/contracts/v1";
import type { DispatcherIdentity, TermIdentity } from "@apnk/egts";
import type { Connection } from "../connection/connection.ts";
import type { HomeAnswer, HomeQueries } from "../federation/roaming/home-queries.ts";
import { traceClaim, tracePlatformDecision, traceTerminalDecision } from "../frame-log/logins.ts";
import { isAdmitted } from "../intake/unit-directory.ts";
import type { Gateways } from "../services/gateways.ts";
import type { Credentials, Decision } from "./decision.ts";
import { PeerPasswords } from "./peer-passwords.ts";
import { judgePlatform } from "./platforms.ts";

/** A request's fields besides the terminal's details. */
const REQUEST_OVERHEAD_BYTES = 400;

const HOME_VERDICTS = {
  admitted: HomeVerdict.HOME_VERDICT_ADMITTED,
  refused: HomeVerdict.HOME_VERDICT_REFUSED,
  unreachable: HomeVerdict.HOME_VERDICT_UNREACHABLE,
} as const;

export interface TerminalClaim {
  identity: TermIdentity;
  details: Terminal;
  /** Its home node, if that is not this one. */
  home: number | undefined;
}

/** What a connection has said of itself so far. With no `terminal`, it claims to be a platform. */
export interface Claim {
  terminal: TerminalClaim | undefined;
  platform: DispatcherIdentity | undefined;
  credentials: Credentials | undefined;
}

export interface DoormanDependencies {
  gateways: Gateways;
  config(): Config;
  askHome: HomeQueries["ask"];
  nowMs(): number;
}

/** Decides logins: a terminal's through auth and its home node, a platform's from the config. */
export class Doorman {
  readonly #gateways: Gateways;
  readonly #config: () => Config;
  readonly #askHome: HomeQueries["ask"];
  readonly #peerPasswords: PeerPasswords;

  constructor({ gateways, config, askHome, nowMs }: DoormanDependencies) {
    this.#gateways = gateways;
    this.#config = config;
    this.#askHome = askHome;
    this.#peerPasswords = new PeerPasswords(nowMs);
  }

  /** The home node that an HDID or an RCA names. 0 names none, and neither does this node's own address. */
  homeNamedBy(address: number | undefined): number | undefined {
    return address === 0 || address === this.#config().address ? undefined : address;
  }

  /** Gives nothing when auth could not say. */
  async decide(claim: Claim, connection: Connection): Promise<Decision | undefined> {
    const { terminal, platform: identity, credentials } = claim;
    if (terminal) {
      traceClaim(connection.trace, terminal.details);
      const answer = await this.#consultHome(claim, connection);
      const decision = await this.#decideTerminal(terminal, credentials, answer, connection);
      traceTerminalDecision(connection.trace, decision);
      return decision;
    }
    const { host, isSecure } = connection.wire;
    const decision = judgePlatform(
      { identity, credentials, host, isSecure },
      this.#config(),
      this.#peerPasswords,
    );
    tracePlatformDecision(connection.trace, decision, this.#config());
    if (decision.kind === "refused") this.noteRefusal(decision, claim, connection);
    return decision;
  }

  /** For a visitor that is already in. Gives nothing while its home stays unreachable. */
  async decideAgain(claim: Claim, connection: Connection): Promise<Decision | undefined> {
    const answer = await this.#consultHome(claim, connection);
    if (!claim.terminal || answer === "unreachable") return undefined;
    return this.#decideTerminal(claim.terminal, claim.credentials, answer, connection);
  }

  /** For one of this node's own terminals that has connected to another node. */
  async decideAbroad(
    terminal: Terminal,
    password: string | undefined,
    visitedNode: number,
    isWanted: () => boolean,
  ): Promise<Decision | undefined> {
    const remoteAddress = `node ${visitedNode}`;
    const homeVerdict = HomeVerdict.HOME_VERDICT_UNSPECIFIED;
    const verdict = await this.#askAuth(
      { terminal, password, remoteAddress, homeVerdict, visitedNode },
      isWanted,
    );
    return verdict && decisionOf(verdict, undefined, false);
  }

  /** Says whether the details are stored. */
  async describe(unitId: string, terminal: Terminal, connection: Connection): Promise<boolean> {
    const isWanted = (): boolean => !connection.isClosed;
    return (await this.#gateways.describe.ask({ unitId, terminal }, sizeOf(terminal), isWanted)) === true;
  }

  noteRefusal(
    { id, reason }: { id: string; reason: RefusalReason },
    claim: Claim,
    connection: Connection,
  ): void {
    const { terminal } = claim;
    const { remoteAddress } = connection.wire;
    const note = { id, reason, platform: !terminal, imei: terminal?.details.imei ?? "", remoteAddress };
    this.#gateways.noteRefusal.tell(note, REQUEST_OVERHEAD_BYTES);
  }

  /** Gives nothing for a terminal that is at home, or whose home this node has no way to. */
  async #consultHome(
    { terminal, credentials }: Claim,
    connection: Connection,
  ): Promise<HomeAnswer | undefined> {
    if (terminal?.home === undefined) return undefined;
    const obstacle = obstacleToFeeding(this.#config(), terminal.home);
    if (obstacle === undefined) return this.#askHome(terminal.home, terminal.identity, credentials);
    connection.warn(
      { tid: terminal.details.tid },
      `its data stays here: its home node ${terminal.home} ${obstacle}`,
    );
    return undefined;
  }

  async #decideTerminal(
    { details, home }: TerminalClaim,
    credentials: Credentials | undefined,
    answer: HomeAnswer | undefined,
    connection: Connection,
  ): Promise<Decision | undefined> {
    if (answer === "passwordNeeded")
      return { kind: "passwordNeeded", id: details.tid === "0" ? details.imei : details.tid };
    const login = {
      terminal: { ...details, homeAddress: home ?? details.homeAddress },
      password: credentials?.password,
      remoteAddress: connection.wire.remoteAddress,
      homeVerdict: answer ? HOME_VERDICTS[answer] : HomeVerdict.HOME_VERDICT_UNSPECIFIED,
    };
    const verdict = await this.#askAuth(login, () => !connection.isClosed);
    return verdict && decisionOf(verdict, home, answer === "unreachable");
  }

  #askAuth(login: Login & { terminal: Terminal }, isWanted: () => boolean): Promise<Verdict | undefined> {
    const gateway = login.password === undefined ? this.#gateways.logIn : this.#gateways.logInWithPassword;
    return gateway.ask(login, sizeOf(login.terminal) + (login.password?.length ?? 0) * 3, isWanted);
  }
}

function sizeOf(terminal: Terminal): number {
  return Terminal.encode(terminal).finish().length + REQUEST_OVERHEAD_BYTES;
}

function decisionOf(verdict: Verdict, home: number | undefined, isProvisional: boolean): Decision {
  const { unitId, refusal } = verdict;
  if (isAdmitted(verdict))
    return { kind: "admitted", party: { kind: "terminal", unitId, home }, isProvisional };
  if (refusal === RefusalReason.REFUSAL_REASON_PASSWORD_MISSING)
    return { kind: "passwordNeeded", id: unitId };
  return { kind: "refused", id: unitId, reason: refusal };
}
