import { type ConnectionFilter, WATCH_RENEWAL_MS } from "@apnk/contracts";
import { EntryKind, LogEntry } from "@apnk/contracts/v1";
import type { ProtocolVersion } from "@apnk/egts";
import { type ConcealedPacket, concealFragment, concealPacket } from "@apnk/packet-view";

const LIFETIME_MS = WATCH_RENEWAL_MS * 5;
const ENTRIES_PER_SECOND = 100;
const BYTES_PER_SECOND = 64 * 1024;
const MAX_TEXT_LENGTH = 100_000;
const MAX_FRAGMENT_BYTES = 64;

/** Something that happened on a connection. Its bytes are not yet masked, and never leave this file so. */
export type Happening = { kind: EntryKind; time: Date } & Partial<Pick<LogEntry, "reason" | "refusal">> &
  ({ text: string; fragment?: Uint8Array } | { packet: Uint8Array; version: ProtocolVersion });

export type Source = Pick<LogEntry, "connectionId" | "remoteAddress" | "unitId" | "peer">;

/** One reader's view of the log, held to a rate so that watching cannot slow the node. */
export class Watch {
  readonly filter: ConnectionFilter;
  readonly #send: (entry: LogEntry) => void;
  readonly #nowMs: () => number;
  #renewedAtMs: number;
  #second = { startMs: Number.NEGATIVE_INFINITY, frames: 0, notes: 0, bytes: 0 };
  #dropped = 0;

  constructor(filter: ConnectionFilter, send: (entry: LogEntry) => void, nowMs: () => number) {
    this.filter = filter;
    this.#send = send;
    this.#nowMs = nowMs;
    this.#renewedAtMs = nowMs();
  }

  get hasLapsed(): boolean {
    return this.#nowMs() - this.#renewedAtMs > LIFETIME_MS;
  }

  renew(): void {
    this.#renewedAtMs = this.#nowMs();
    this.#reportDropped();
  }

  show(happening: Happening, source: Source): void {
    if (!this.#admit(happening)) {
      this.#dropped++;
      return;
    }
    this.#reportDropped();
    const { kind, time, reason = "", refusal } = happening;
    const { hex, decoded } = conceal(happening);
    const text = decoded.length > MAX_TEXT_LENGTH ? `${decoded.slice(0, MAX_TEXT_LENGTH)}…` : decoded;
    this.#send({ ...source, time, kind, text, hex, dropped: 0, reason, refusal });
  }

  countDropped(count: number): void {
    this.#dropped += count;
  }

  /** Notes have a share of their own, so that a flood of packets cannot hide the reason for a disconnect. */
  #admit(happening: Happening): boolean {
    const nowMs = this.#nowMs();
    if (nowMs - this.#second.startMs >= 1000)
      this.#second = { startMs: nowMs, frames: 0, notes: 0, bytes: 0 };
    const second = this.#second;
    if (!("packet" in happening)) {
      const share =
        happening.kind === EntryKind.ENTRY_KIND_CLOSED ? ENTRIES_PER_SECOND * 2 : ENTRIES_PER_SECOND;
      if (second.notes >= share) return false;
      second.notes++;
      return true;
    }
    if (second.frames >= ENTRIES_PER_SECOND || second.bytes >= BYTES_PER_SECOND) return false;
    second.frames++;
    second.bytes += happening.packet.length;
    return true;
  }

  #reportDropped(): void {
    if (this.#dropped === 0) return;
    this.#send(
      LogEntry.fromPartial({ time: new Date(), kind: EntryKind.ENTRY_KIND_DROPPED, dropped: this.#dropped }),
    );
    this.#dropped = 0;
  }
}

function conceal(happening: Happening): ConcealedPacket {
  if (!("packet" in happening)) {
    const { text, fragment } = happening;
    return { decoded: text, hex: fragment ? concealFragment(fragment.subarray(0, MAX_FRAGMENT_BYTES)) : "" };
  }
  try {
    return concealPacket(happening.packet, happening.version);
  } catch {
    // Being watched must never cost a terminal its connection.
    return { decoded: "a packet that could not be shown", hex: concealFragment(happening.packet) };
  }
}
