import { setTimeout as sleep } from "node:timers/promises";
import type { Stoppable } from "../bus/bus.ts";
import type { Log } from "../log.ts";
import { repeat } from "../repeat.ts";
import type { Pool } from "./pool.ts";

const WATCH_MS = 1000;
const PROBE_TIMEOUT_MS = 2000;

/** No row on a standby. A promotion starts a new timeline, which is the first part of a WAL file's name. */
const TIMELINE =
  "SELECT left(pg_walfile_name(pg_current_wal_lsn()), 8) AS timeline WHERE NOT pg_is_in_recovery()";

/** Of a primary and its standbys, follows whichever takes writes. Promoting one is someone else's job. */
export class Primary implements Stoppable {
  readonly #pools: readonly Pool[];
  readonly #log: Log;
  readonly #watch: Stoppable | undefined;
  #current: Pool | undefined;
  #timeline = 0;

  constructor(pools: readonly Pool[], log: Log) {
    this.#pools = pools;
    this.#log = log;
    if (pools.length === 1) [this.#current] = pools;
    else this.#watch = repeat("find the PostgreSQL primary", WATCH_MS, log, () => this.#look());
  }

  async pool(): Promise<Pool> {
    if (!this.#current) await this.#look();
    if (!this.#current) throw new Error("none of the servers is a primary that answers");
    return this.#current;
  }

  async stop(): Promise<void> {
    await this.#watch?.stop();
    await Promise.all(this.#pools.map((pool) => pool.end()));
  }

  /** Only a later timeline wins, so an old primary that comes back is never written to again. */
  async #look(): Promise<void> {
    const others = this.#pools.filter((pool) => pool !== this.#current);
    const timelines = await Promise.all(others.map(timelineOf));
    const latest = Math.max(...timelines);
    const successor = others[timelines.indexOf(latest)];
    if (!successor || latest <= this.#timeline) return;

    if (this.#current)
      this.#log.warn({ server: new URL(successor.url).host }, "PostgreSQL has a new primary");
    this.#current?.abandon();
    this.#current = successor;
    this.#timeline = latest;
  }
}

/** 0 for a standby, or a server that does not answer. */
function timelineOf(pool: Pool): Promise<number> {
  const answer = pool.query<{ timeline: string }>(TIMELINE).then(
    ({ rows: [row] }) => Number.parseInt(row?.timeline ?? "0", 16),
    () => 0,
  );
  return Promise.race([answer, sleep(PROBE_TIMEOUT_MS, 0, { ref: false })]);
}
