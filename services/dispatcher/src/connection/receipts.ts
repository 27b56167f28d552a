import type { ReceivedPacket } from "@apnk/link";
import { isAuthRecord } from "../login/message.ts";
import { type Budget, costOf } from "./budget.ts";
import { isCallRecord } from "./calls.ts";
import { Receipt } from "./receipt.ts";

/** Packets of calls that may be unanswered beyond a connection's limit. */
const CALL_PACKETS = 8;
/** What one connection may have waiting for its own password. */
const MAX_PARKED_BYTES = 32 * 1024;

export interface Allowance {
  maxUnanswered: number;
  budget: Budget;
}

/** One connection's unanswered packets, in the order they came, and whether there is room for more. */
export class Receipts {
  parkedBytes = 0;
  readonly #allowance: Allowance;
  readonly #onComplete: () => void;
  #receipts: Receipt[] = [];
  #parked: Set<Receipt> | undefined;

  constructor(allowance: Allowance, onComplete: () => void) {
    this.#allowance = allowance;
    this.#onComplete = onComplete;
  }

  get size(): number {
    return this.#receipts.length;
  }

  get isFull(): boolean {
    const { maxUnanswered, budget } = this.#allowance;
    const counted = this.#receipts.length - (this.#parked?.size ?? 0);
    return counted >= maxUnanswered || (counted > 0 && budget.isTight);
  }

  get hasRoomForCall(): boolean {
    return this.#receipts.length < this.#allowance.maxUnanswered + CALL_PACKETS;
  }

  /** A terminal that has to log in before it calls needs room for that too. */
  hasRoomFor({ records }: ReceivedPacket, isAdmitted: boolean): boolean {
    const { budget } = this.#allowance;
    if (!budget.isSpent && !this.isFull) return true;
    if (!this.hasRoomForCall) return false;
    if (records.some(isCallRecord)) return budget.hasReserve(isAdmitted);
    return !isAdmitted && records.every(isAuthRecord) && budget.hasReserve(false);
  }

  add(packet: ReceivedPacket): Receipt {
    const { budget } = this.#allowance;
    budget.charge(packet);
    const receipt: Receipt = new Receipt(packet, () => {
      if (this.#parked?.delete(receipt)) this.parkedBytes -= costOf(packet);
      else budget.refund(packet);
      this.#onComplete();
    });
    this.#receipts.push(receipt);
    return receipt;
  }

  /**
   * Takes a packet that waits for its sender's password out of the count and the budget. Otherwise it could keep
   * that very password from being read, and strangers could spend the memory of all. Says false if it is too much.
   */
  park(receipt: Receipt): boolean {
    const cost = costOf(receipt.packet);
    if (this.parkedBytes + cost > MAX_PARKED_BYTES) return false;
    this.#parked ??= new Set();
    this.#parked.add(receipt);
    this.parkedBytes += cost;
    this.#allowance.budget.refund(receipt.packet);
    return true;
  }

  /** The oldest, if it is ready. Simple senders expect their answers in order. */
  takeNext(): Receipt | undefined {
    return this.#receipts[0]?.isComplete ? this.#receipts.shift() : undefined;
  }

  /** All that are ready, in or out of turn: a service that is down must not hold back another's answers for long. */
  takeOvertakers(): Receipt[] | undefined {
    if (!this.#receipts.some(({ isComplete }) => isComplete)) return undefined;
    const complete = this.#receipts.filter(({ isComplete }) => isComplete);
    this.#receipts = this.#receipts.filter(({ isComplete }) => !isComplete);
    return complete;
  }
}
