import { PacketType, Priority, writePacket } from "@apnk/egts";
import { PriorityQueue } from "./priority-queue.ts";
import { Window } from "./window.ts";

const WINDOW = { leastBytes: 16 * 1024, mostBytes: 256 * 1024, queueingMs: 150 };
const BYTES_PER_PROBE = WINDOW.leastBytes / 2;

export interface PacerSettings {
  /** Whether to hold packets back until the other side shows that it has read the earlier ones. */
  isPaced: boolean;
  keepAliveMs: number;
  /** How long a keep-alive may go unanswered. */
  patienceMs: number;
}

export interface PacerPorts {
  nowMs(): number;
  takePid(): number;
  write(bytes: Uint8Array): void;
  isBackedUp(): boolean;
}

/** A packet waiting its turn. Exactly one of its callbacks is called. */
export interface Parcel {
  priority: Priority;
  bytes: Uint8Array;
  written(): void;
  dropped(): void;
}

interface Probe {
  pid: number;
  /** Written between the previous probe and this one. */
  bytes: number;
  sentAtMs: number;
}

/**
 * The outgoing queues of a link between nodes.
 *
 * Priority means nothing for bytes that already sit in the socket's buffer, or in any buffer further on. So a
 * keep-alive follows every few kilobytes as a probe: its answer proves that all before it has been read, and
 * only a small window may be unproven. The rest waits here, where a higher priority can pass it.
 */
export class Pacer {
  readonly queuedPackets: number[] = [0, 0, 0, 0];
  readonly queuedBytes: number[] = [0, 0, 0, 0];
  roundTripMs: number | undefined;
  readonly #settings: PacerSettings;
  readonly #ports: PacerPorts;
  readonly #queue = new PriorityQueue<Parcel>();
  readonly #window = new Window(WINDOW);
  #probes: Probe[] = [];
  #unprobedBytes = 0;
  #isPaced: boolean;
  #heardAtMs: number;
  #probedAtMs: number;

  constructor(settings: PacerSettings, ports: PacerPorts) {
    this.#settings = settings;
    this.#ports = ports;
    this.#isPaced = settings.isPaced;
    this.#heardAtMs = ports.nowMs();
    this.#probedAtMs = ports.nowMs();
  }

  /** When anything last came from the other side. */
  get heardAtMs(): number {
    return this.#heardAtMs;
  }

  push(parcel: Parcel): void {
    this.#count(parcel, 1);
    this.#queue.push(parcel.priority, parcel);
    this.pump();
  }

  /** Call when the wire takes bytes again. */
  pump(): void {
    while ((this.#window.isOpen || !this.#isPaced) && !this.#ports.isBackedUp()) {
      const parcel = this.#queue.shift();
      if (!parcel) return;
      this.#count(parcel, -1);
      this.#ports.write(parcel.bytes);
      if (this.#isPaced) this.#pace(parcel.bytes.length);
      parcel.written();
    }
  }

  /** Call for every packet that comes, with the RPID if it is a RESPONSE without a route. */
  hear(rpid: number | undefined): void {
    const nowMs = this.#ports.nowMs();
    this.#heardAtMs = nowMs;
    const answered = rpid === undefined ? 0 : this.#probes.findIndex(({ pid }) => pid === rpid) + 1;
    if (answered === 0) return;
    for (const { bytes, sentAtMs } of this.#probes.splice(0, answered)) {
      this.#window.answered(bytes, sentAtMs, nowMs);
      this.roundTripMs = nowMs - sentAtMs;
    }
    this.pump();
  }

  /** Says whether the link is still alive. */
  tick(): boolean {
    const nowMs = this.#ports.nowMs();
    const { keepAliveMs, patienceMs } = this.#settings;
    const [oldest] = this.#probes;
    if (oldest && nowMs - oldest.sentAtMs > patienceMs) {
      const hasEverAnswered = this.roundTripMs !== undefined;
      if (hasEverAnswered && nowMs - this.#heardAtMs > patienceMs) return false;
      this.#forgetProbes(hasEverAnswered);
    }
    if (this.#probes.length === 0 && nowMs - this.#probedAtMs >= keepAliveMs) this.#probe();
    return true;
  }

  close(): void {
    for (const parcel of this.#queue.extract(() => true)) {
      this.#count(parcel, -1);
      parcel.dropped();
    }
  }

  #count({ priority, bytes }: Parcel, sign: 1 | -1): void {
    this.queuedPackets[priority] = (this.queuedPackets[priority] ?? 0) + sign;
    this.queuedBytes[priority] = (this.queuedBytes[priority] ?? 0) + sign * bytes.length;
  }

  #pace(bytes: number): void {
    this.#window.sent(bytes);
    this.#unprobedBytes += bytes;
    if (this.#unprobedBytes >= BYTES_PER_PROBE) this.#probe();
  }

  #probe(): void {
    const pid = this.#ports.takePid();
    this.#probedAtMs = this.#ports.nowMs();
    this.#probes.push({ pid, bytes: this.#unprobedBytes, sentAtMs: this.#probedAtMs });
    this.#unprobedBytes = 0;
    this.#ports.write(writePacket({ pid, type: PacketType.appData, priority: Priority.highest }, []));
  }

  /** Some platforms never answer a keep-alive. They go unpaced rather than unserved. */
  #forgetProbes(staysPaced: boolean): void {
    for (const { bytes } of this.#probes) this.#window.lost(bytes);
    this.#probes = [];
    this.#isPaced &&= staysPaced;
    this.pump();
  }
}
