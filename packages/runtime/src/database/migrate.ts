import { Kysely, Migrator, PostgresDialect, sql } from "kysely";
import pg from "pg";

/** A service's own schema. A released migration never changes; new ones are added after it. */
export interface Schema {
  name: string;
  /** SQL by name. They run in the order of their names. */
  migrations: Readonly<Record<string, string>>;
}

/** Brings the schema up to date in one transaction, while other processes wait their turn. */
export async function migrate(url: string, schema: Schema): Promise<string[]> {
  const pool = new pg.Pool({ connectionString: url, max: 1 });
  pool.on("error", () => {});
  // The statement that was running reports a lost connection; without a listener it would end the process.
  pool.on("connect", (client) => client.on("error", () => {}));
  const db = new Kysely<unknown>({ dialect: new PostgresDialect({ pool }) });
  const migrations = Object.entries(schema.migrations).map(([name, statements]) => [
    name,
    { up: (transaction: Kysely<unknown>) => sql.raw(statements).execute(transaction) },
  ]);
  const migrator = new Migrator({
    db,
    migrationTableSchema: schema.name,
    migrationTableName: "migrations",
    migrationLockTableName: "migrations_lock",
    provider: { getMigrations: async () => Object.fromEntries(migrations) },
  });

  const { error, results = [] } = await migrator.migrateToLatest();
  await db.destroy();
  if (error) throw explain(error, schema.name);
  return results.map(({ migrationName }) => migrationName);
}

function explain(error: unknown, schema: string): Error {
  const message = error instanceof Error ? error.message : String(error);
  const unknownMigration = /previously executed migration (\S+) is missing/.exec(message)?.[1];
  return new Error(
    unknownMigration === undefined
      ? `the ${schema} schema could not be migrated: ${message}`
      : `the ${schema} schema was written by a newer apnk (it has ${unknownMigration}); upgrade apnk`,
  );
}
