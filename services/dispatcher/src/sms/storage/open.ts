import { setTimeout as sleep } from "node:timers/promises";
import { ServiceError } from "@apnk/contracts";
import type { Database, ServiceContext } from "@apnk/runtime";
import { schema } from "./schema.ts";

const START_WAIT_MS = 2000;
const RETRY_MS = 5000;

/** Throws UNAVAILABLE until the schema has been opened. */
export type DatabaseSource = () => Database;

/** Terminals on TCP must not wait for this schema, so if PostgreSQL is away it is opened in the background. */
export async function openInBackground(
  context: ServiceContext,
  signal: AbortSignal,
): Promise<DatabaseSource> {
  let database: Database | undefined;

  async function keepTrying(): Promise<void> {
    while (!database && !signal.aborted) {
      try {
        database = await context.openDatabase(schema);
      } catch (error) {
        if (error instanceof Error && error.name === "AbortError") return;
        context.log.error({ err: error }, "could not open the sms schema; trying again");
        await sleep(RETRY_MS, undefined, { ref: false });
      }
    }
  }

  await Promise.race([keepTrying(), sleep(START_WAIT_MS, undefined, { ref: false })]);
  return () => {
    if (!database) throw new ServiceError("UNAVAILABLE", "the sms schema is not open yet");
    return database;
  };
}
