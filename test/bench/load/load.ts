import { setTimeout as sleep } from "node:timers/promises";
import { Source, type SourcePlan } from "./source.ts";

export interface LoadPlan extends SourcePlan {
  warmUpSeconds: number;
  seconds: number;
}

export interface Figures {
  recordsPerSecond: number;
  /** From sending a packet to the confirmation of its last record. */
  p50Ms: number;
  p99Ms: number;
}

export interface LoadResult extends Figures {
  /** All that were confirmed, also before and after the measurement. */
  confirmedRecords: number;
  /** A later run that starts from this time repeats no record. */
  nextTime: number;
}

const LOGINS_AT_ONCE = 100;
/** For logging in, and for the answers to the last packets. */
const SPARE_SECONDS = 30;

/** Loads a server on loopback. Throws if a record is refused, a link closes or the server stalls. */
export async function runLoad(plan: LoadPlan): Promise<LoadResult> {
  const load = new Load(plan);
  const limitSeconds = plan.warmUpSeconds + plan.seconds + SPARE_SECONDS;
  const timer = setTimeout(() => load.fail("the server stopped answering"), limitSeconds * 1000);
  try {
    return await Promise.race([load.run(), load.failure]);
  } finally {
    clearTimeout(timer);
    load.close();
  }
}

class Load {
  readonly failure: Promise<never>;
  fail: (problem: string) => void = () => {};
  readonly #plan: LoadPlan;
  readonly #sources: Source[] = [];
  readonly #latenciesMs: number[] = [];
  #phase: "warming" | "measuring" | "draining" = "warming";
  #confirmedPackets = 0;
  #packetsInFlight: number;
  #onDrained: () => void = () => {};

  constructor(plan: LoadPlan) {
    this.#plan = plan;
    this.#packetsInFlight = plan.shape.links * plan.shape.packetsInFlight;
    this.failure = new Promise((_, reject) => {
      this.fail = (problem) => reject(new Error(problem));
    });
  }

  async run(): Promise<LoadResult> {
    const { shape, warmUpSeconds, seconds } = this.#plan;
    await this.#logIn();
    for (const source of this.#sources) source.start();
    await sleep(warmUpSeconds * 1000);

    this.#phase = "measuring";
    const startMs = performance.now();
    await sleep(seconds * 1000);
    const measuredSeconds = (performance.now() - startMs) / 1000;

    this.#phase = "draining";
    await new Promise<void>((resolve) => {
      this.#onDrained = resolve;
    });
    return {
      recordsPerSecond: (this.#latenciesMs.length * shape.recordsPerPacket) / measuredSeconds,
      p50Ms: quantile(this.#latenciesMs, 0.5),
      p99Ms: quantile(this.#latenciesMs, 0.99),
      confirmedRecords: this.#confirmedPackets * shape.recordsPerPacket,
      nextTime: Math.max(...this.#sources.map(({ nextTime }) => nextTime)),
    };
  }

  close(): void {
    for (const source of this.#sources) source.close();
  }

  async #logIn(): Promise<void> {
    const events = { confirmed: (latencyMs: number): boolean => this.#count(latencyMs), failed: this.fail };
    const { links } = this.#plan.shape;
    for (let first = 0; first < links; first += LOGINS_AT_ONCE) {
      const length = Math.min(LOGINS_AT_ONCE, links - first);
      const wave = Array.from({ length }, (_, index) => new Source(this.#plan, first + index, events));
      this.#sources.push(...wave);
      await Promise.all(wave.map((source) => source.logIn()));
    }
  }

  #count(latencyMs: number): boolean {
    this.#confirmedPackets++;
    if (this.#phase === "measuring") this.#latenciesMs.push(latencyMs);
    if (this.#phase !== "draining") return true;
    if (--this.#packetsInFlight === 0) this.#onDrained();
    return false;
  }
}

/** The smallest value that at least `share` of the values do not exceed. */
export function quantile(values: readonly number[], share: number): number {
  return Float64Array.from(values).sort()[Math.ceil(values.length * share) - 1] ?? Number.NaN;
}
