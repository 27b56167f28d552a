/** A cyclic 16-bit counter, for PID and RN (annex 6, 5.15; annex 5, item 2). */
export class Counter {
  #next: number;

  constructor(first: number) {
    this.#next = first & 0xffff;
  }

  /** Takes `count` numbers in a row and gives the first. */
  take(count = 1): number {
    const first = this.#next;
    this.#next = (first + count) & 0xffff;
    return first;
  }
}

export interface Numbering {
  pid: Counter;
  rn: Counter;
}
