import type { Log } from "../log.ts";
import { untilReachable } from "../until-reachable.ts";
import { Database } from "./database.ts";
import { migrate, type Schema } from "./migrate.ts";
import { Pool } from "./pool.ts";
import { Primary } from "./primary.ts";

const CONNECTIONS = 10;

/** Waits for PostgreSQL and migrates the service's schema. Several URLs are a primary and its standbys. */
export async function openDatabase(
  urls: string | readonly string[],
  schema: Schema,
  log: Log,
  signal: AbortSignal,
): Promise<Database> {
  const pools = [urls].flat().map((url) => new Pool(url, schema.name, CONNECTIONS, log));
  const primary = new Primary(pools, log);
  const database = new Database(primary);
  try {
    const [setting] = await untilReachable("PostgreSQL", log, signal, () =>
      database.query<{ fsync: string }>("SHOW fsync"),
    );
    if (setting?.fsync !== "on")
      log.warn("PostgreSQL runs without fsync: a power cut can lose confirmed records");
    const applied = await migrate((await primary.pool()).url, schema);
    if (applied.length > 0) log.info({ schema: schema.name, applied }, "migrated");
    return database;
  } catch (error) {
    await database.close();
    throw error;
  }
}
