import type { Position } from "@apnk/contracts/v1";

/** The next positions of a file, which are of one unit. */
export interface Stretch {
  unitId: string;
  /** From the registry; it may be empty. */
  name: string;
  positions: Position[];
}

export interface Content {
  /** Unit by unit, and by time. None is empty. */
  stretches: AsyncIterable<Stretch>;
  hasSensors: boolean;
}

export type Format = (content: Content) => AsyncIterable<string | Uint8Array>;

/** A receiver without a fix repeats an old place, or gives zeros. */
export function hasFix({ valid, latitude, longitude }: Position): boolean {
  return valid && (latitude !== 0 || longitude !== 0);
}

export function isoTime(time: Date | undefined): string {
  return time?.toISOString().replace(".000Z", "Z") ?? "";
}
