/** Two generations of this many are kept. */
const GENERATION_SIZE = 32_768;

/** What is remembered of a routed packet that left this node. */
export interface Trail {
  rca: number;
  ttl: number;
  /** Of its body, to know it again. */
  fingerprint: string;
  /** The neighbour it came from; undefined for this node's own. */
  from: number | undefined;
  to: number;
}

/**
 * The latest packets that were routed, by PRA and PID. Only hints are kept here: with none, as after a restart,
 * a RESPONSE follows the static routes like any packet.
 */
export class Trails {
  #recent = new Map<number, Trail>();
  #older = new Map<number, Trail>();

  find(pra: number, pid: number): Trail | undefined {
    const key = keyOf(pra, pid);
    return this.#recent.get(key) ?? this.#older.get(key);
  }

  leave(pra: number, pid: number, trail: Trail): void {
    if (this.#recent.size >= GENERATION_SIZE) [this.#older, this.#recent] = [this.#recent, new Map()];
    this.#recent.set(keyOf(pra, pid), trail);
  }
}

function keyOf(pra: number, pid: number): number {
  return (pra << 16) | pid;
}
