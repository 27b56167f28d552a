import type { Batch } from "./rows.ts";

/** Smaller batches mean that the database has time to spare. */
const BUSY_BATCH_RECORDS = 100;
const CLEAN_BATCHES = 50;

/** Guesses whether a batch is free of duplicates. A wrong guess costs a second statement, so it is made sparingly. */
export class DuplicateForecast {
  #cleanBatches = 0;

  /** Duplicates among the parts of a record are not counted, so nothing is known of them. */
  isLikelyNew({ rows }: Pick<Batch, "rows">): boolean {
    const isWorthIt = rows.length >= BUSY_BATCH_RECORDS && this.#cleanBatches >= CLEAN_BATCHES;
    return isWorthIt && !rows.some(({ isPart }) => isPart);
  }

  note(records: number, duplicates: number): void {
    if (duplicates > 0) this.#cleanBatches = 0;
    else if (records >= BUSY_BATCH_RECORDS) this.#cleanBatches++;
  }
}
