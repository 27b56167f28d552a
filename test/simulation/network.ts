import type { Wire, WireListener } from "@apnk/dispatcher/core";
import type { Random } from "@apnk/simulator";
import type { VirtualTime } from "./virtual-time.ts";

/** A keep-alive, and the bare RESPONSE to one, are no longer than this. */
const IDLE_PACKET_BYTES = 16;

export interface Weather {
  /** The chance that a packet vanishes. */
  loss: number;
  maxDelayMs: number;
  /** Hosts on one side of a partition. Connections across it go silent, and new ones fail. */
  cutOff: ReadonlySet<string>;
}

export const CALM: Weather = { loss: 0, maxDelayMs: 20, cutOff: new Set() };

/** One end of a connection. */
export class End implements Wire {
  readonly isSecure = false;
  readonly isBackedUp = false;
  readonly localHost: string;
  readonly host: string;
  readonly remoteAddress: string;
  other: End | undefined;
  listener: WireListener | undefined;
  isOpen = true;
  readonly #network: Network;
  #held: Uint8Array[] | undefined;
  #lastArrivalMs = 0;

  constructor(network: Network, localHost: string, host: string) {
    this.#network = network;
    this.localHost = localHost;
    this.host = host;
    this.remoteAddress = `${host}:1`;
  }

  write(bytes: Uint8Array): void {
    const { weather, random } = this.#network;
    if (bytes.length > IDLE_PACKET_BYTES) this.#network.noteTraffic(bytes);
    if (!this.isOpen || random() < weather.loss) return;
    const cut = Math.floor(random() * bytes.length);
    this.#carry((other) => {
      other.#take(bytes.subarray(0, cut));
      other.#take(bytes.subarray(cut));
    });
  }

  pause(): void {
    this.#held ??= [];
  }

  resume(): void {
    const held = this.#held ?? [];
    this.#held = undefined;
    for (const bytes of held) this.#take(bytes);
  }

  close(): void {
    if (!this.isOpen) return;
    this.#carry((other) => other.#lose());
    this.isOpen = false;
    this.#network.ends.delete(this);
  }

  /** In order, after a delay, and not at all across a partition. */
  #carry(arrive: (other: End) => void): void {
    const { time, weather, random } = this.#network;
    if (this.#network.isCut(this.localHost, this.host)) return;
    this.#lastArrivalMs = Math.max(this.#lastArrivalMs, time.nowMs + 1 + random() * weather.maxDelayMs);
    time.at(this.#lastArrivalMs, () => {
      if (this.other?.isOpen) arrive(this.other);
      else this.#lose();
    });
  }

  #take(bytes: Uint8Array): void {
    if (this.#held) this.#held.push(bytes);
    else if (this.isOpen && bytes.length > 0) this.listener?.receive(bytes);
  }

  #lose(): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    this.#network.ends.delete(this);
    this.listener?.lost("ECONNRESET");
  }
}

/** Hosts, and connections between them that lose, delay and split what they carry. */
export class Network {
  readonly time: VirtualTime;
  readonly random: Random;
  readonly ends = new Set<End>();
  readonly acceptors = new Map<string, (wire: Wire) => WireListener | undefined>();
  weather = CALM;
  /** When something other than a keep-alive was last sent, and how many bytes have been. */
  busyAtMs = 0;
  bytesSent = 0;

  constructor(time: VirtualTime, random: Random) {
    this.time = time;
    this.random = random;
  }

  noteTraffic(bytes: Uint8Array): void {
    this.busyAtMs = this.time.nowMs;
    this.bytesSent += bytes.length;
  }

  isCut(one: string, other: string): boolean {
    return this.weather.cutOff.has(one) !== this.weather.cutOff.has(other);
  }

  /** Gives the caller's end, or nothing if the host cannot be reached. */
  connect(from: string, to: string): End | undefined {
    const accept = this.acceptors.get(to);
    if (!accept || this.isCut(from, to)) return undefined;
    const [near, far] = [new End(this, from, to), new End(this, to, from)];
    near.other = far;
    far.other = near;
    this.ends.add(near).add(far);
    far.listener = accept(far);
    return near;
  }

  /** As in a power cut, the other ends are told nothing until they write. */
  crash(host: string): void {
    this.acceptors.delete(host);
    for (const end of this.ends) {
      if (end.localHost !== host) continue;
      end.isOpen = false;
      this.ends.delete(end);
    }
  }
}
