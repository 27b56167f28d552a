import { ServiceError } from "@apnk/contracts";
import pg from "pg";
import type { Log } from "../log.ts";

const CONNECT_TIMEOUT_MS = 5000;
const STATEMENT_TIMEOUT_MS = 30_000;
/** Confirmed means committed, whatever the server's default. */
const SESSION_SETTINGS = "-c synchronous_commit=on -c TimeZone=UTC -c jit=off";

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
  readonly #pool: pg.Pool;

  constructor(url: string, name: string, connections: number, log: Log) {
    this.#pool = new pg.Pool({
      ...withSessionSettings(url),
      application_name: `apnk ${name}`,
      max: connections,
      idleTimeoutMillis: 300_000,
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      statement_timeout: STATEMENT_TIMEOUT_MS,
      // A frozen server does not apply its own timeout.
      query_timeout: STATEMENT_TIMEOUT_MS + CONNECT_TIMEOUT_MS,
      keepAlive: true,
    });
    this.#pool.on("error", (error) => log.debug({ err: error }, "an idle PostgreSQL connection closed"));
    // The query that was running reports the failure; without a listener it would end the process.
    this.#pool.on("connect", (client) => client.on("error", () => {}));
  }

  query<Row>(statement: string | Statement, values: unknown[] = []): Promise<Row[]> {
    return run(this.#pool, statement, values);
  }

  async transaction<Result>(work: (transaction: Queryable) => Promise<Result>): Promise<Result> {
    const client = await this.#pool.connect().catch(rethrow);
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
    return this.#pool.end();
  }
}

/** pg lets a URL's `options` replace the program's, so they are taken out of it and put first. */
function withSessionSettings(url: string): { connectionString: string; options: string } {
  const address = new URL(url);
  const own = address.searchParams.get("options");
  if (own === null) return { connectionString: url, options: SESSION_SETTINGS };
  address.searchParams.delete("options");
  return { connectionString: address.href, options: `${own} ${SESSION_SETTINGS}` };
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
