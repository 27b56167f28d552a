import type { Config } from "@apnk/config";
import type { Verdict } from "@apnk/contracts/bus";
import { RefusalReason, Terminal } from "@apnk/contracts/v1";
import type { DispatcherIdentity } from "@apnk/egts";
import type { Connection } from "../connection/connection.ts";
import { isAdmitted } from "../intake/unit-directory.ts";
import type { Gateways } from "../services/gateways.ts";
import type { Credentials, Decision } from "./decision.ts";
import { judgePlatform } from "./platforms.ts";

/** A request's fields besides the terminal's details. */
const REQUEST_OVERHEAD_BYTES = 400;

/** What a connection has said of itself so far. With no `terminal`, it claims to be a platform. */
export interface Claim {
  terminal: Terminal | undefined;
  platform: DispatcherIdentity | undefined;
  credentials: Credentials | undefined;
}

/** Decides logins: a terminal's through auth, a platform's from the config. */
export class Doorman {
  readonly #gateways: Gateways;
  readonly #config: () => Config;

  constructor(gateways: Gateways, config: () => Config) {
    this.#gateways = gateways;
    this.#config = config;
  }

  /** Gives nothing when auth could not say. */
  async decide(claim: Claim, connection: Connection): Promise<Decision | undefined> {
    if (claim.terminal) return this.#decideTerminal(claim.terminal, claim.credentials?.password, connection);
    const { platform: identity, credentials } = claim;
    const decision = judgePlatform({ identity, credentials, host: connection.wire.host }, this.#config());
    if (decision.kind === "refused") this.noteRefusal(decision, claim, connection);
    return decision;
  }

  /** Says whether the details are stored. */
  async describe(unitId: string, terminal: Terminal, connection: Connection): Promise<boolean> {
    const stored = await this.#gateways.describe.ask(
      { unitId, terminal },
      sizeOf(terminal),
      () => !connection.isClosed,
    );
    return stored === true;
  }

  noteRefusal(
    { id, reason }: { id: string; reason: RefusalReason },
    claim: Claim,
    connection: Connection,
  ): void {
    const { terminal } = claim;
    const { remoteAddress } = connection.wire;
    const note = { id, reason, platform: !terminal, imei: terminal?.imei ?? "", remoteAddress };
    this.#gateways.noteRefusal.tell(note, REQUEST_OVERHEAD_BYTES);
  }

  async #decideTerminal(
    terminal: Terminal,
    password: string | undefined,
    connection: Connection,
  ): Promise<Decision | undefined> {
    const gateway = password === undefined ? this.#gateways.logIn : this.#gateways.logInWithPassword;
    const login = { terminal, password, remoteAddress: connection.wire.remoteAddress };
    const verdict = await gateway.ask(login, sizeOf(terminal), () => !connection.isClosed);
    return verdict && decisionOf(verdict);
  }
}

function sizeOf(terminal: Terminal): number {
  return Terminal.encode(terminal).finish().length + REQUEST_OVERHEAD_BYTES;
}

function decisionOf(verdict: Verdict): Decision {
  const { unitId, refusal } = verdict;
  if (isAdmitted(verdict)) return { kind: "admitted", party: { kind: "terminal", unitId } };
  if (refusal === RefusalReason.REFUSAL_REASON_PASSWORD_MISSING)
    return { kind: "passwordNeeded", id: unitId };
  return { kind: "refused", id: unitId, reason: refusal };
}
