import { invalid, ServiceError } from "@apnk/contracts";
import type { Queryable } from "@apnk/runtime";
import { type Entry, findCommit, readHead, readMark, selectEntries } from "../storage/journal.ts";

/** Decoded, this stays well within the 4 MB that gRPC clients accept by default. */
const LIMIT = { rows: 1000, bytes: 256 * 1024 };
const OLDEST = "oldest";
/** A record's number and its time of receipt, which tells this journal from any other with that number. */
const CURSOR = /^(\d{1,15})-(\d{1,15})$/;

export interface JournalStep {
  entries: Entry[];
  cursor: string;
  caughtUp: boolean;
}

/** The next records after a cursor. Without one, there are none yet, and the cursor is that of the present. */
export async function readAfter(database: Queryable, cursor: string): Promise<JournalStep> {
  if (cursor === "")
    return { entries: [], cursor: await cursorAt(database, await readHead(database)), caughtUp: true };
  const [after, receivedAtMs] = cursor === OLDEST ? [await readMark(database, "trimmed")] : parse(cursor);
  const entries = await selectEntries(database, after, LIMIT);

  // Read after the entries, so that it covers any trimming that could have taken some of them.
  const commit = await findCommit(database, after);
  const trimmed = await readMark(database, "trimmed");
  if (after < trimmed) return cursor === OLDEST ? readAfter(database, cursor) : refuseTrimmed();
  if (after > trimmed && commit?.receivedAtMs !== receivedAtMs) refuseForeign();

  const last = entries.at(-1);
  if (!last) return { entries, cursor: `${after}-${receivedAtMs ?? 0}`, caughtUp: true };
  const caughtUp = last.number >= (await readHead(database));
  return { entries, cursor: `${last.number}-${last.receivedAtMs}`, caughtUp };
}

async function cursorAt(database: Queryable, number: number): Promise<string> {
  return `${number}-${(await findCommit(database, number))?.receivedAtMs ?? 0}`;
}

function parse(cursor: string): [number: number, receivedAtMs: number] {
  const [, number, receivedAtMs] = CURSOR.exec(cursor) ?? [];
  if (number !== undefined) return [Number(number), Number(receivedAtMs)];
  throw invalid(`cursor must be empty, "${OLDEST}", or one that this node gave out`);
}

function refuseTrimmed(): never {
  throw new ServiceError(
    "FAILED_PRECONDITION",
    "the records after this cursor have left the journal (teledata.journalHours); " +
      `read the missed period from the tracks, and go on from the cursor "${OLDEST}"`,
  );
}

function refuseForeign(): never {
  throw new ServiceError(
    "FAILED_PRECONDITION",
    "this cursor is not from this journal: it is another node's, or the database was restored since; " +
      `go on from the cursor "${OLDEST}"`,
  );
}
