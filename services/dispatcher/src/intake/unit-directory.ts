import type { OidClaim, Verdict } from "@apnk/contracts/bus";
import { RefusalReason } from "@apnk/contracts/v1";
import type { Gateways } from "../services/gateways.ts";

/** Changes are announced, but an announcement can be lost. */
const ADMITTED_FOR_MS = 300_000;
const REFUSED_FOR_MS = 10_000;
const MAX_ENTRIES = 500_000;
const CLAIM_BYTES = 100;

/** As a record has it, or the id that a node has named it by. */
export type Oid = number | bigint | string;

interface Entry {
  verdict: Verdict | undefined;
  freshUntilMs: number;
  /** Set while auth is being asked. */
  waiting: Waiter[] | undefined;
}

interface Waiter {
  isWanted(): boolean;
  done(verdict: Verdict | undefined): void;
}

export function isAdmitted({ refusal }: Verdict): boolean {
  return refusal === RefusalReason.REFUSAL_REASON_UNSPECIFIED;
}

/** Remembers which unit each OID names, for one kind of sender, so that auth is asked once and not for each record. */
export class UnitDirectory {
  readonly #resolve: Gateways["resolve"];
  readonly #fromPeer: boolean;
  readonly #nowMs: () => number;
  #entries = new Map<Oid, Entry>();

  constructor(resolve: Gateways["resolve"], fromPeer: boolean, nowMs: () => number) {
    this.#resolve = resolve;
    this.#fromPeer = fromPeer;
    this.#nowMs = nowMs;
  }

  /** Answers at once when it can. An old admission stands while auth is asked again, or is away. */
  find(oid: Oid, remoteAddress: string, waiter: Waiter): void {
    const entry = this.#entryOf(oid);
    const isFresh = this.#nowMs() < entry.freshUntilMs;
    if (!isFresh && !entry.waiting)
      this.#ask(entry, { oid: String(oid), fromPeer: this.#fromPeer, remoteAddress });
    if (entry.verdict && (isFresh || isAdmitted(entry.verdict))) waiter.done(entry.verdict);
    else entry.waiting?.push(waiter);
  }

  forget(): void {
    this.#entries = new Map();
  }

  #entryOf(oid: Oid): Entry {
    let entry = this.#entries.get(oid);
    if (entry) return entry;
    if (this.#entries.size >= MAX_ENTRIES) this.forget();
    entry = { verdict: undefined, freshUntilMs: Number.NEGATIVE_INFINITY, waiting: undefined };
    this.#entries.set(oid, entry);
    return entry;
  }

  #ask(entry: Entry, claim: OidClaim): void {
    const waiting: Waiter[] = [];
    entry.waiting = waiting;
    const isWanted = (): boolean => waiting.length === 0 || waiting.some((waiter) => waiter.isWanted());
    void this.#resolve.ask(claim, CLAIM_BYTES, isWanted).then((verdict) => {
      entry.waiting = undefined;
      if (verdict) {
        entry.verdict = verdict;
        entry.freshUntilMs = this.#nowMs() + (isAdmitted(verdict) ? ADMITTED_FOR_MS : REFUSED_FOR_MS);
      }
      for (const waiter of waiting) waiter.done(verdict);
    });
  }
}
