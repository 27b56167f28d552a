import type { ReceivedPacket } from "@apnk/link";

/** The objects that go with a packet and with each of its records, roughly. */
const PACKET_OVERHEAD_BYTES = 600;
const RECORD_OVERHEAD_BYTES = 150;

export function costOf({ bytes, records }: ReceivedPacket): number {
  return bytes.length + PACKET_OVERHEAD_BYTES + records.length * RECORD_OVERHEAD_BYTES;
}

/** The memory that unanswered packets hold, over all connections. */
export class Budget {
  usedBytes = 0;
  readonly #limitBytes: number;

  constructor(limitBytes: number) {
    this.#limitBytes = limitBytes;
  }

  /** Past half, a connection gets one packet at a time, so that heavy senders cannot crowd out the rest. */
  get isTight(): boolean {
    return this.usedBytes * 2 > this.#limitBytes;
  }

  get isSpent(): boolean {
    return this.usedBytes > this.#limitBytes;
  }

  /** Emergency calls have a quarter more, which teledata cannot take. Senders not yet admitted get half of that. */
  hasReserve(isAdmitted: boolean): boolean {
    return this.usedBytes <= this.#limitBytes * (isAdmitted ? 1.25 : 1.125);
  }

  charge(packet: ReceivedPacket): void {
    this.usedBytes += costOf(packet);
  }

  refund(packet: ReceivedPacket): void {
    this.usedBytes -= costOf(packet);
  }
}
