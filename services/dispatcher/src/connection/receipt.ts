import type { ReceivedPacket } from "@apnk/link";

/** A packet whose records are with the services. It is answered once each of them has a status. */
export class Receipt {
  readonly packet: ReceivedPacket;
  readonly statuses: number[];
  /** No RESPONSE at all will be sent, since a lenient terminal erases its copy on any answer. */
  isWithheld = false;
  /** Runs once the RESPONSE has been written. */
  afterAnswer: (() => void) | undefined;
  readonly #onComplete: () => void;
  #unsettled: number;

  constructor(packet: ReceivedPacket, onComplete: () => void) {
    this.packet = packet;
    this.statuses = new Array(packet.records.length).fill(0);
    this.#unsettled = packet.records.length;
    this.#onComplete = onComplete;
  }

  get isComplete(): boolean {
    return this.#unsettled === 0;
  }

  /** Call once for each record. A status of undefined says that its fate is unknown. */
  settle(index: number, status: number | undefined): void {
    if (status === undefined) this.isWithheld = true;
    else this.statuses[index] = status;
    if (--this.#unsettled === 0) this.#onComplete();
  }
}
