import { setTimeout as sleep } from "node:timers/promises";
import { PostgresServer } from "./postgres-server.ts";
import type { Site } from "./site.ts";

const POLL_MS = 50;
/** Until the standby has caught up, it lacks what was committed without it. */
const IN_STEP = "SELECT FROM pg_stat_replication WHERE sync_state = 'sync' AND state = 'streaming'";

/** A primary with a synchronous standby, and what an operator does to them. */
export class PostgresPair {
  primary: PostgresServer;
  standby: PostgresServer;

  static async prepare(site: Site, hasSmallDisks: boolean): Promise<PostgresPair> {
    const primary = await PostgresServer.prepare("postgres-1", site, hasSmallDisks);
    return new PostgresPair(primary, await PostgresServer.prepare("postgres-2", site, hasSmallDisks));
  }

  private constructor(primary: PostgresServer, standby: PostgresServer) {
    this.primary = primary;
    this.standby = standby;
  }

  async start(): Promise<void> {
    await this.primary.startAsPrimary();
    await this.rebuildStandby();
  }

  /** The standby becomes the primary, and commits alone until `rebuildStandby`. The old one is not touched. */
  async promote(): Promise<void> {
    [this.primary, this.standby] = [this.standby, this.primary];
    await this.#waitForStandbys("");
    await this.primary.query("SELECT pg_promote()");
  }

  async rebuildStandby(): Promise<void> {
    await this.standby.kill();
    await this.standby.startAsStandbyOf(this.primary);
    await this.#waitForStandbys("*");
    while ((await this.primary.query(IN_STEP)).length === 0) await sleep(POLL_MS);
    // This commit waits for the standby, and so for all that came before it.
    await this.primary.query("COMMENT ON DATABASE apnk IS 'replicated'");
  }

  async #waitForStandbys(names: string): Promise<void> {
    await this.primary.query(`ALTER SYSTEM SET synchronous_standby_names = '${names}'`);
    await this.primary.query("SELECT pg_reload_conf()");
  }
}
