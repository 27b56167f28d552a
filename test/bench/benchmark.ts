import type { ShapeName } from "./load/shapes.ts";

export interface BenchSettings {
  shape?: ShapeName;
  rounds: number;
  seconds: number;
  warmUp: number;
  positions: number;
  rows: number;
}

/** Prints its figures, and throws if they cannot be trusted. */
export type Benchmark = (settings: BenchSettings) => Promise<void>;
