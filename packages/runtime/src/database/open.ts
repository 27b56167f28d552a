import type { Log } from "../log.ts";
import { untilReachable } from "../until-reachable.ts";
import { Database } from "./database.ts";
import { migrate, type Schema } from "./migrate.ts";

const CONNECTIONS = 10;

/** Waits for PostgreSQL and migrates the service's schema. */
export async function openDatabase(
  url: string,
  schema: Schema,
  log: Log,
  signal: AbortSignal,
): Promise<Database> {
  const database = new Database(url, schema.name, CONNECTIONS, log);
  try {
    const [setting] = await untilReachable("PostgreSQL", log, signal, () =>
      database.query<{ fsync: string }>("SHOW fsync"),
    );
    if (setting?.fsync !== "on")
      log.warn("PostgreSQL runs without fsync: a power cut can lose confirmed records");
    const applied = await migrate(url, schema);
    if (applied.length > 0) log.info({ schema: schema.name, applied }, "migrated");
    return database;
  } catch (error) {
    await database.close();
    throw error;
  }
}
