import { passesFilter } from "@apnk/contracts";
import { type ConnectionState, type Disconnect, EntryKind, type RefusalReason } from "@apnk/contracts/v1";
import type { ProtocolVersion } from "@apnk/egts";
import type { Happening, Source, Watch } from "./watch.ts";

/** Room for any login. */
const MAX_EARLY_ENTRIES = 16;
const MAX_EARLY_PACKET_BYTES = 2048;
/** Until then a connection may be just about to log in. */
const LOGIN_GRACE_MS = 2000;
const MAX_TEXT_LENGTH = 300;

/** The log that a trace belongs to. */
export interface TraceHost {
  readonly watches: ReadonlyMap<string, Watch>;
  nowMs(): number;
  onClosed(trace: Trace, disconnect: Disconnect): void;
}

export interface Name {
  unitId?: string;
  peer?: number | undefined;
}

/** What the log knows of one connection. While nobody watches, a packet costs it a count and two checks. */
export class Trace {
  readonly id: string;
  readonly remoteAddress: string;
  unitId = "";
  peer: number | undefined;
  loggedIn = false;
  readonly #host: TraceHost;
  readonly #openedAtMs: number;
  #lastPacketAtMs: number | undefined;
  #packetsReceived = 0;
  #lastProblem = "";
  #isClosed = false;
  #watches: Watch[] = [];
  /** What came before the login was done, for a watch that will know the connection only by that login. */
  #early: { happenings: Happening[]; dropped: number } | undefined;

  constructor(id: string, remoteAddress: string, host: TraceHost) {
    this.id = id;
    this.remoteAddress = remoteAddress;
    this.#host = host;
    this.#openedAtMs = host.nowMs();
    this.findWatches();
  }

  get state(): ConnectionState {
    const { id, remoteAddress, unitId, peer, loggedIn } = this;
    return {
      id,
      remoteAddress,
      unitId,
      peer,
      loggedIn,
      openedAt: this.#dateOf(this.#openedAtMs),
      lastPacketAt: this.#lastPacketAtMs === undefined ? undefined : this.#dateOf(this.#lastPacketAtMs),
      packetsReceived: this.#packetsReceived % 2 ** 32,
      lastProblem: this.#lastProblem,
    };
  }

  count(nowMs: number): void {
    this.#packetsReceived++;
    this.#lastPacketAtMs = nowMs;
  }

  received(packet: Uint8Array, version: ProtocolVersion): void {
    if (this.#isWanted)
      this.#record({ kind: EntryKind.ENTRY_KIND_RECEIVED, time: new Date(), packet, version });
  }

  sent(packet: Uint8Array, version: ProtocolVersion): void {
    if (this.#isWanted) this.#record({ kind: EntryKind.ENTRY_KIND_SENT, time: new Date(), packet, version });
  }

  /** The other side says who it is, which is yet to be checked. */
  claim({ unitId = "", peer }: Name): void {
    this.unitId = unitId;
    this.peer = peer;
    this.loggedIn = false;
    this.findWatches();
  }

  logIn({ unitId = "", peer }: Name): void {
    this.unitId = unitId;
    this.peer = peer;
    this.loggedIn = true;
    this.findWatches();
    this.#early = undefined;
    this.#note(EntryKind.ENTRY_KIND_LOGGED_IN, "logged in");
  }

  problem(text: string, refusal?: RefusalReason): void {
    this.#lastProblem = forDisplay(text);
    this.#note(EntryKind.ENTRY_KIND_PROBLEM, this.#lastProblem, refusal);
  }

  /** `unread` is what came last and was never taken as a packet. */
  close(reason: string, cause: string, unread?: Uint8Array): void {
    const fragment = unread?.length ? unread : undefined;
    const text = forDisplay(cause) + (fragment ? `; ${fragment.length} bytes were left unread` : "");
    const time = new Date();
    this.#isClosed = true;
    this.findWatches();
    for (const watch of this.#watches) {
      watch.show({ kind: EntryKind.ENTRY_KIND_CLOSED, time, text, fragment, reason }, this.#source);
    }
    this.#host.onClosed(this, { time, connection: this.state, reason, text });
  }

  /** Call when the watches have changed, or what they would know this connection by. */
  findWatches(): void {
    const previous = this.#watches;
    const { watches } = this.#host;
    if (watches.size === 0) this.#early = undefined;
    if (watches.size === 0 && previous.length === 0) return;
    this.#watches = [...watches.values()].filter((watch) => this.#isSoughtBy(watch));
    for (const watch of this.#watches) if (!previous.includes(watch)) this.#introduceTo(watch);
  }

  get #isWanted(): boolean {
    return this.#watches.length > 0 || (!this.loggedIn && this.#host.watches.size > 0);
  }

  get #source(): Source {
    return { connectionId: this.id, remoteAddress: this.remoteAddress, unitId: this.unitId, peer: this.peer };
  }

  #isSoughtBy({ filter }: Watch): boolean {
    const mayYetLogIn = !this.#isClosed && this.#host.nowMs() - this.#openedAtMs < LOGIN_GRACE_MS;
    return passesFilter(this, filter) && !(filter.noLogin && mayYetLogIn);
  }

  #introduceTo(watch: Watch): void {
    const time = this.#dateOf(this.#openedAtMs);
    watch.show({ kind: EntryKind.ENTRY_KIND_CONNECTED, time, text: "connected" }, this.#source);
    for (const happening of this.#early?.happenings ?? []) watch.show(happening, this.#source);
    watch.countDropped(this.#early?.dropped ?? 0);
  }

  #note(kind: EntryKind, text: string, refusal?: RefusalReason): void {
    if (this.#isWanted) this.#record({ kind, time: new Date(), text, refusal });
  }

  #record(happening: Happening): void {
    if (this.#isClosed) return;
    for (const watch of this.#watches) watch.show(happening, this.#source);
    if (this.loggedIn) return;
    this.#early ??= { happenings: [], dropped: 0 };
    const { happenings } = this.#early;
    const packet = "packet" in happening ? happening.packet : undefined;
    if (happenings.length >= MAX_EARLY_ENTRIES || (packet?.length ?? 0) > MAX_EARLY_PACKET_BYTES) {
      this.#early.dropped++;
    } else {
      // A copy, since a packet is a view of a much larger buffer.
      happenings.push({ ...happening, ...(packet && { packet: new Uint8Array(packet) }) });
    }
  }

  #dateOf(clockMs: number): Date {
    return new Date(Date.now() - (this.#host.nowMs() - clockMs));
  }
}

/** Without a stack trace, and without the checksums of data that may hold a secret. */
function forDisplay(text: string): string {
  const [firstLine = ""] = text.split("\n", 1);
  return firstLine.replace(/(data checksum is) 0x\w+, but .*/, "$1 wrong").slice(0, MAX_TEXT_LENGTH);
}
