/** A stretch of the journal that is being sent, from the end of the one before up to this id. */
export interface Shipment {
  upTo: number;
  isDone: boolean;
  /** Called as the cursor passes it. */
  onPassed?: () => void;
}

/** Lets a lane have several shipments under way. They end in any order, and its cursor moves in the journal's. */
export class Pipeline {
  readonly #capacity: number;
  readonly #advance: (upTo: number) => void;
  readonly #shipments: Shipment[] = [];

  constructor(capacity: number, advance: (upTo: number) => void) {
    this.#capacity = capacity;
    this.#advance = advance;
  }

  get isFull(): boolean {
    return this.#shipments.length >= this.#capacity;
  }

  get last(): Shipment | undefined {
    return this.#shipments.at(-1);
  }

  start(upTo: number): Shipment {
    const shipment = { upTo, isDone: false };
    this.#shipments.push(shipment);
    return shipment;
  }

  finish(shipment: Shipment, onPassed?: () => void): void {
    shipment.isDone = true;
    shipment.onPassed = onPassed;
    while (this.#shipments[0]?.isDone) {
      const passed = this.#shipments.shift() as Shipment;
      this.#advance(passed.upTo);
      passed.onPassed?.();
    }
  }
}
