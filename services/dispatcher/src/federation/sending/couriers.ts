import { ResultCode } from "@apnk/egts";
import { type Answer, Counter, type ReceivedPacket } from "@apnk/link";
import type { PeerLink } from "../links/peer-link.ts";
import { Courier, type CourierContext } from "./courier.ts";

/** A courier for each destination, and the sorting of answers among them. */
export class Couriers {
  readonly #context: CourierContext;
  readonly #random: () => number;
  readonly #couriers = new Map<number, Courier>();
  /** One for all routed packets: a node on the way that reports a failure names only the PID. */
  readonly #pid: Counter;

  /** Numbers start at random, so that an answer to a packet from before a restart fits none sent after it. */
  constructor(context: CourierContext, random: () => number) {
    this.#context = context;
    this.#random = random;
    this.#pid = this.#randomCounter();
  }

  to(destination: number): Courier {
    const courier =
      this.#couriers.get(destination) ??
      new Courier(destination, { pid: this.#pid, rn: this.#randomCounter() }, this.#context);
    this.#couriers.set(destination, courier);
    return courier;
  }

  /** Whether a routed answer is to a packet that this dispatcher sent. */
  awaits(speaker: number, { response }: Answer): boolean {
    return response !== undefined && (this.#couriers.get(speaker)?.awaits(response.rpid) ?? false);
  }

  /** An answer that came to another dispatcher. */
  receiveStray(speaker: number, answer: Answer): void {
    this.#couriers.get(speaker)?.receive(answer);
  }

  /** `speaker` is the address that the packet rightly speaks for, if any. */
  receive(link: PeerLink, { header }: ReceivedPacket, answer: Answer, speaker: number | undefined): void {
    const isRouted = header.route !== undefined;
    // Without a route, a node's bare RESPONSE is about the link's own packets, which have other PIDs.
    const isOfCourier = isRouted || link.peer.kind === "platform" || answer.confirmations.length > 0;
    if (speaker !== undefined && isOfCourier) this.#couriers.get(speaker)?.receive(answer);
    if (isRouted && (answer.response?.result ?? ResultCode.ok) !== ResultCode.ok)
      this.#reportFailure(link, answer);
  }

  #reportFailure(link: PeerLink, answer: Answer): void {
    for (const courier of this.#couriers.values()) courier.receiveFailure(link, answer);
  }

  tick(nowMs: number): void {
    for (const courier of this.#couriers.values()) courier.tick(nowMs);
  }

  onLinkDown(link: PeerLink): void {
    for (const courier of this.#couriers.values()) courier.onLinkDown(link);
  }

  #randomCounter(): Counter {
    return new Counter(Math.floor(this.#random() * 0x10000));
  }
}
