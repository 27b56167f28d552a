import { ServiceError } from "@apnk/contracts";
import pg from "pg";
import type { Pool } from "./pool.ts";
import type { Primary } from "./primary.ts";

/** A named statement is planned once for each connection. */
export interface Statement {
  name: string;
  text: string;
}

export interface Queryable {
  query<Row>(statement: string | Statement, values?: unknown[]): Promise<Row[]>;
}

/**
 * SQLSTATE classes that say nothing against the statement itself: connection (08), a standby (25), login
 * (28), a missing database (3D), deadlock (40), disk or memory (53), locks (55), shutdown (57), I/O (58).
 */
const PASSING_FAULT = /^(08|25|28|3D|40|53|55|57|58)/;

/** A pool of connections. Whatever a later attempt might survive is thrown as UNAVAILABLE. */
export class Database implements Queryable {
  readonly #primary: Primary;

  constructor(primary: Primary) {
    this.#primary = primary;
  }

  async query<Row>(statement: string | Statement, values: unknown[] = []): Promise<Row[]> {
    return run(await this.#pool(), statement, values);
  }

  async transaction<Result>(work: (transaction: Queryable) => Promise<Result>): Promise<Result> {
    const client = await (await this.#pool()).connect().catch(rethrow);
    try {
      await run(client, "BEGIN", []);
      const result = await work({ query: (statement, values = []) => run(client, statement, values) });
      await run(client, "COMMIT", []);
      client.release();
      return result;
    } catch (error) {
      // Closing the connection rolls back, and cannot hang on a server that has stopped answering.
      client.release(true);
      throw error;
    }
  }

  async isReachable(): Promise<boolean> {
    return this.query("SELECT").then(
      () => true,
      () => false,
    );
  }

  close(): Promise<void> {
    return this.#primary.stop();
  }

  #pool(): Promise<Pool> {
    return this.#primary.pool().catch(rethrow);
  }
}

async function run<Row>(
  client: pg.Pool | pg.PoolClient,
  statement: string | Statement,
  values: unknown[],
): Promise<Row[]> {
  const query = typeof statement === "string" ? { text: statement, values } : { ...statement, values };
  const result = await client.query(query).catch(rethrow);
  return result.rows as Row[];
}

function rethrow(error: Error): never {
  const isLasting = error instanceof pg.DatabaseError && !PASSING_FAULT.test(error.code ?? "");
  if (isLasting || error instanceof TypeError) throw error;
  throw new ServiceError("UNAVAILABLE", `PostgreSQL is unavailable: ${error.message}`);
}
