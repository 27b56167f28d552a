import { type Cut, definitionOf, type Reading, type Summary } from "@apnk/commands";
import type { CommandNote } from "@apnk/contracts/bus";
import type { ObjectHeader } from "@apnk/egts";

export const STATES = ["queued", "sent", "delivered", "succeeded", "failed", "expired", "cancelled"] as const;
export type State = (typeof STATES)[number];

/** A `deletion` is the CT_DELCOM of another entry. An `incoming` is from the terminal, and only ever passed on. */
export type Kind = "command" | "text" | "file" | "deletion" | "incoming";

export type Channel = "link" | "sms";

/** Who is to get it to the terminal. Only one party ever is, which is what keeps it from arriving twice. */
export type Custody =
  | { at: "queue"; retryAtMs: number }
  | { at: "link"; instance: string; tag: string; checkAtMs: number }
  /** It is offered again at `checkAtMs`, until the peer has accepted it. */
  | { at: "peer"; way: Way; offers: number; checkAtMs?: number | undefined }
  /** It is submitted again at `checkAtMs`, until the SMSC has taken it. */
  | { at: "sms"; checkAtMs?: number }
  /** Handed back to the node that it was given at. `isAnnounced`: that node knows that the terminal is here now. */
  | { at: "origin"; isAnnounced: boolean }
  | { at: "none" };

/** A node or platform that may know where the terminal is. */
export interface Way {
  address: number;
  /** Nothing says that the terminal is there, so a refusal is not the end. */
  isGuess: boolean;
}

/** The peer that sent it, and that its answers go back to. */
export interface Origin {
  address: number;
  cid: number;
  oid: number;
  /** Above 0, the peer keeps it in its own queue and has only lent it for this attempt. */
  attempt: number;
  path: number[];
}

/** A COMMAND_DATA that a peer has yet to confirm. */
export interface Debt {
  number: number;
  to: number;
  /** As the peer knows the unit, if it has said. */
  oid?: number | undefined;
  data: string;
  note?: Partial<CommandNote> | undefined;
}

export interface Transfer {
  header: ObjectHeader;
  sizeBytes: number;
  cut?: Cut | undefined;
  confirmedParts: number;
  /** It is going on after a break, and no part has been confirmed since. */
  isResuming: boolean;
}

/** A row of the queue. It is stored as JSON, so bytes are in hexadecimal. */
export interface Entry {
  id: string;
  unitId: string;
  kind: Kind;
  /** Towards the terminal. */
  cid: number;
  sid: number;
  /** The subrecord. It may hold secrets, so it is erased once it will not be sent again. */
  data: string;
  /** Of the subrecord as a peer or the terminal sent it, to know a repeat. */
  digest?: string | undefined;
  summary: Summary;
  sender: string;
  batchId?: string | undefined;
  origin?: Origin | undefined;
  file?: Transfer | undefined;
  /** As its sender asked. */
  channel?: Channel | undefined;
  isBySms: boolean;
  createdAtMs: number;
  expiresAtMs: number;

  state: State;
  detail: string;
  history: { state: State; atMs: number; detail: string }[];
  answer?: (Reading & { confirmation: number; atMs: number }) | undefined;
  /** The terminal has said how it ended. Any other end gives way to a late answer. */
  isSettled: boolean;
  isCancelWanted: boolean;

  custody: Custody;
  /** Sendings over a link that were not confirmed. */
  sendings: number;
  /** When the link that it was last sent over logged in. */
  lastLinkMs?: number | undefined;
  /** A link that left it unconfirmed is not tried again before this; a new login is. */
  pausedUntilMs: number;
  /** Counts the offers to peers, repeats aside. */
  attempt: number;
  /** The peers tried in this round, and all that ever were, which alone may answer for the terminal. */
  tried: number[];
  offeredTo: number[];
  /** The peer that has it, or that had it last. */
  via?: number | undefined;

  debts: Debt[];
  debtCount: number;
  debtsDueAtMs: number;
  lastAnswerTold?: Omit<Debt, "number"> | undefined;
  /** When it next needs looking at; never, once it is closed. */
  dueAtMs?: number | undefined;
}

export type Draft = Pick<Entry, "unitId" | "kind" | "summary" | "sender" | "expiresAtMs"> &
  Partial<Pick<Entry, "cid" | "sid" | "data" | "digest" | "batchId" | "origin" | "file" | "via" | "channel">>;

export function hasEnded({ state }: Pick<Entry, "state">): boolean {
  return state !== "queued" && state !== "sent" && state !== "delivered";
}

export function isLent({ origin }: Entry): boolean {
  return origin !== undefined && origin.attempt > 0;
}

/** It is this node's to deliver, and the terminal has not confirmed it. */
export function isPending({ custody }: Entry): boolean {
  return custody.at !== "none" && custody.at !== "origin";
}

export function isMeantForSms({ summary: { code } }: Pick<Entry, "summary">): boolean {
  return code !== undefined && definitionOf(code)?.isForSms === true;
}

export function isAnswerable({ kind }: Entry): boolean {
  return kind === "command" || kind === "text";
}

export function unitsOf(entries: readonly Entry[]): string[] {
  return [...new Set(entries.map(({ unitId }) => unitId))];
}
