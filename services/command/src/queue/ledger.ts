import type { TerminalLink } from "@apnk/contracts/bus";
import { type Debt, type Draft, type Entry, isMeantForSms } from "./entry.ts";

/** What is to be done once a change has been committed. */
export type Errand =
  | { kind: "post"; entry: Entry; link: TerminalLink; tag: string }
  | { kind: "withdraw"; instance: string; tag: string }
  | { kind: "submit"; entry: Entry }
  | { kind: "offer"; entry: Entry; to: number }
  | { kind: "repay"; entry: Entry; debt: Debt }
  /** Sent to the terminal once, if it is connected. */
  | { kind: "reply"; unitId: string; data: Uint8Array };

export interface Rules {
  ownAddress: number;
  /** TL_RESPONSE_TO and TL_RECONNECT_TO. */
  responseTimeoutMs: number;
  reconnectMs: number;
  maxPerUnit: number;
  hasSms: boolean;
  newId(): string;
  /** From 1 to 2^31 - 1, at random. */
  newNumber(): number;
}

/** Some units' entries for the length of one transaction. The queue's logic changes them, with no I/O. */
export class Ledger {
  readonly rules: Rules;
  readonly nowMs: number;
  readonly errands: Errand[] = [];
  readonly #byUnit = new Map<string, Entry[]>();

  /** The entries are in the order in which they were added. */
  constructor(entries: readonly Entry[], rules: Rules, nowMs: number) {
    this.rules = rules;
    this.nowMs = nowMs;
    for (const entry of entries) this.#place(entry);
  }

  get queues(): Entry[][] {
    return [...this.#byUnit.values()];
  }

  of(unitId: string): readonly Entry[] {
    return this.#byUnit.get(unitId) ?? [];
  }

  find({ unitId, id }: Pick<Entry, "unitId" | "id">): Entry | undefined {
    return this.of(unitId).find((entry) => entry.id === id);
  }

  /** A random CID fits no command that the terminal has had from another node, or before a restore. */
  add(draft: Draft): Entry {
    const entry: Entry = {
      id: this.rules.newId(),
      sid: 0,
      data: "",
      ...draft,
      cid: draft.cid ?? this.rules.newNumber(),
      isBySms: draft.channel ? draft.channel === "sms" : this.rules.hasSms && isMeantForSms(draft),
      createdAtMs: this.nowMs,
      state: "queued",
      detail: "",
      history: [{ state: "queued", atMs: this.nowMs, detail: "" }],
      isSettled: false,
      isCancelWanted: false,
      custody: { at: "queue", retryAtMs: 0 },
      sendings: 0,
      pausedUntilMs: 0,
      attempt: 0,
      tried: [],
      offeredTo: [],
      debts: [],
      debtCount: 0,
      debtsDueAtMs: 0,
    };
    this.#place(entry);
    return entry;
  }

  #place(entry: Entry): void {
    const queue = this.#byUnit.get(entry.unitId);
    if (queue) queue.push(entry);
    else this.#byUnit.set(entry.unitId, [entry]);
  }
}
