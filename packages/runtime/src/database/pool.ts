import pg from "pg";
import type { Log } from "../log.ts";

const CONNECT_TIMEOUT_MS = 5000;
const STATEMENT_TIMEOUT_MS = 30_000;
/** Confirmed means committed, whatever the server's default. */
const SESSION_SETTINGS = "-c synchronous_commit=on -c TimeZone=UTC -c jit=off";

/**
 * A primary that restarts shows commits which its synchronous standby may lack. A record sent again would be
 * confirmed as a duplicate, which writes nothing and so waits for nobody, and a promotion would then lose it.
 * Every connection is new after a restart, so each begins with a commit that does wait.
 */
const AWAIT_STANDBY = `
  SELECT pg_logical_emit_message(true, 'apnk', '')
  WHERE current_setting('synchronous_standby_names') <> '' AND NOT pg_is_in_recovery()`;

/** The connections to one server. */
export class Pool extends pg.Pool {
  readonly url: string;
  readonly #busy = new Set<pg.Client>();

  constructor(url: string, name: string, connections: number, log: Log) {
    super({
      ...withSessionSettings(url),
      application_name: `apnk ${name}`,
      max: connections,
      idleTimeoutMillis: 300_000,
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      statement_timeout: STATEMENT_TIMEOUT_MS,
      // A frozen server does not apply its own timeout.
      query_timeout: STATEMENT_TIMEOUT_MS + CONNECT_TIMEOUT_MS,
      // A frozen process must not keep its locks from the others for long.
      idle_in_transaction_session_timeout: STATEMENT_TIMEOUT_MS,
      keepAlive: true,
      onConnect: (client) => this.#awaitStandby(client as pg.Client),
    });
    this.url = url;
    this.on("error", (error) => log.debug({ err: error }, "an idle PostgreSQL connection closed"));
    // The query that was running reports the failure; without a listener it would end the process.
    this.on("connect", (client) => client.on("error", () => {}));
    this.on("acquire", (client) => this.#busy.add(client));
    this.on("release", (_, client) => this.#busy.delete(client));
  }

  /** Fails the queries that are under way, rather than wait for a server that is no longer the primary. */
  abandon(): void {
    for (const client of this.#busy) client.connection.stream.destroy();
  }

  async #awaitStandby(client: pg.Client): Promise<void> {
    this.#busy.add(client);
    await client.query(AWAIT_STANDBY).finally(() => this.#busy.delete(client));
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
