import { ServiceError } from "@apnk/contracts";
import type { Queryable, Statement } from "@apnk/runtime";

const MAX_WAITING = 1000;

/** The database with at most `connections` in use at once, so that queries of the API leave the rest to calls. */
export function shareOf(database: Queryable, connections: number): Queryable {
  const waiting: (() => void)[] = [];
  let free = connections;
  return {
    async query<Row>(statement: string | Statement, values?: unknown[]): Promise<Row[]> {
      if (free > 0) free--;
      else if (waiting.length < MAX_WAITING) await new Promise<void>((resume) => waiting.push(resume));
      else
        throw new ServiceError("UNAVAILABLE", `over ${MAX_WAITING} queries of emergency calls are waiting`);
      try {
        return await database.query<Row>(statement, values);
      } finally {
        const next = waiting.shift();
        if (next) next();
        else free++;
      }
    },
  };
}
