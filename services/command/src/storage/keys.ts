import { ServiceError } from "@apnk/contracts";
import type { Queryable } from "@apnk/runtime";

export interface Key {
  /** With its owner's name, so that one client cannot use up another's. */
  key: string;
  /** Of the request. */
  digest: string;
}

interface KeyRow extends Key {
  result: string;
}

/** Some idempotency keys, for the length of one transaction. */
export class Keys {
  readonly #rows: Map<string, KeyRow>;
  readonly #added: KeyRow[] = [];

  constructor(rows: readonly KeyRow[]) {
    this.#rows = new Map(rows.map((row) => [row.key, row]));
  }

  static async load(transaction: Queryable, keys: readonly string[]): Promise<Keys> {
    if (keys.length === 0) return new Keys([]);
    return new Keys(
      await transaction.query("SELECT key, digest, result FROM command.keys WHERE key = ANY($1)", [keys]),
    );
  }

  /** Gives the id that `work` gave when this key was first used. */
  once(key: Key | undefined, work: () => string): string {
    if (!key) return work();
    const earlier = this.#rows.get(key.key);
    if (earlier?.digest === key.digest) return earlier.result;
    if (earlier)
      throw new ServiceError("ALREADY_EXISTS", "idempotencyKey has been used for a different request");
    const row = { ...key, result: work() };
    this.#rows.set(key.key, row);
    this.#added.push(row);
    return row.result;
  }

  async save(transaction: Queryable): Promise<void> {
    if (this.#added.length === 0) return;
    await transaction.query(
      "INSERT INTO command.keys (key, digest, result) SELECT * FROM unnest($1::text[], $2::text[], $3::uuid[])",
      (["key", "digest", "result"] as const).map((field) => this.#added.map((row) => row[field])),
    );
  }
}
