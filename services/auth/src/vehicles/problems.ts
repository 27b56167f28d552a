import type { Change, Field, ProblemKind } from "./fields.ts";

const MAX_LISTED = 1000;

/** A row of a file, or a request for one vehicle. */
export interface Entry {
  change: Change;
  /** How other entries' problems refer to it, such as `row 7`. */
  place: string;
}

export interface Problem<Source extends Entry> {
  entry: Source;
  field: Field | undefined;
  kind: ProblemKind;
  message: string;
}

/** Counts every problem, and keeps the first of them. */
export class Problems<Source extends Entry = Entry> {
  readonly listed: Problem<Source>[] = [];
  count = 0;

  add(entry: Source, field: Field | undefined, kind: ProblemKind, message: string): void {
    if (++this.count <= MAX_LISTED) this.listed.push({ entry, field, kind, message });
  }
}
