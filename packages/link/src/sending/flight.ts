import { ResultCode } from "@apnk/egts";

/** How a packet's sending ended. */
export interface Outcome {
  /** The transport result; EGTS_PC_NO_ACK when the last resend went unanswered too. */
  result: number;
  /** The status of each record, where the other side gave one. */
  statuses: (number | undefined)[];
}

/** Hands bytes to a link, and calls `written` once they have left its queue, which starts TL_RESPONSE_TO. */
export type Transmit = (bytes: Uint8Array, written: () => void) => void;

export interface FlightPlan {
  pid: number;
  firstRn: number;
  recordCount: number;
  isRouted: boolean;
  bytes: Uint8Array;
  isReceiptEnough: boolean;
  mayResend(): boolean;
  transmit: Transmit;
  onSettled(outcome: Outcome): void;
}

/** A packet that has been sent and not yet confirmed. */
export class Flight {
  readonly plan: FlightPlan;
  readonly statuses: (number | undefined)[];
  /** A RESPONSE has said that the packet itself arrived. */
  isAcknowledged = false;
  resends = 0;
  deadlineMs = Number.POSITIVE_INFINITY;
  #unanswered: number;

  constructor(plan: FlightPlan) {
    this.plan = plan;
    this.statuses = new Array(plan.recordCount).fill(undefined);
    this.#unanswered = plan.recordCount;
  }

  get isAnswered(): boolean {
    return this.#unanswered === 0;
  }

  has(rn: number): boolean {
    return this.#indexOf(rn) < this.plan.recordCount;
  }

  confirm(rn: number, status: number): void {
    const index = this.#indexOf(rn);
    const isInterim = status === ResultCode.inProgress && !this.plan.isReceiptEnough;
    if (isInterim || this.statuses[index] !== undefined) return;
    this.statuses[index] = status;
    this.#unanswered--;
  }

  #indexOf(rn: number): number {
    return (rn - this.plan.firstRn) & 0xffff;
  }
}
