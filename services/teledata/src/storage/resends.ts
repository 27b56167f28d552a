import { isUnavailable, ServiceError } from "@apnk/contracts";
import type { Resend } from "@apnk/contracts/v1";
import type { Queryable } from "@apnk/runtime";
import type { ResendChunk } from "../feeds/ports.ts";
import { type Archive, countRows, readPage, type Scan } from "./scan.ts";
import { type JsonKey, keyFromJson, keyToJson } from "./stored-row.ts";

const CHUNK_RECORDS = 2000;
const MAX_UNFINISHED = 20;
const UNFINISHED = "state IN ('queued', 'running')";
const AS_RESEND = `id, feed, period_from AS "from", period_to AS "to", 'RESEND_STATE_' || upper(state) AS state,
  total::float8, examined::float8, delivered::float8, created_at AS "createdAt"`;

type ResendRow = Omit<Resend, "total"> & { total: number | null };

interface Job {
  id: number;
  state: string;
  from: Date;
  to: Date;
  /** The key of the last record that was gone through. */
  after: JsonKey | null;
}

function toResend(row: ResendRow): Resend {
  return { ...row, total: row.total ?? undefined };
}

export async function createResend(database: Queryable, feed: string, from: Date, to: Date): Promise<Resend> {
  const [row] = await database.query<ResendRow>(
    `INSERT INTO teledata.resends (feed, period_from, period_to)
     SELECT $1, $2, $3 WHERE (SELECT count(*) FROM teledata.resends WHERE feed = $1 AND ${UNFINISHED}) < $4
     RETURNING ${AS_RESEND}`,
    [feed, from, to, MAX_UNFINISHED],
  );
  if (row) return toResend(row);
  throw new ServiceError(
    "RESOURCE_EXHAUSTED",
    `feed ${feed} has ${MAX_UNFINISHED} unfinished resends, the most it may`,
  );
}

export async function cancelResend(database: Queryable, feed: string, id: number): Promise<Resend> {
  const [row] = await database.query<ResendRow>(
    `UPDATE teledata.resends SET state = CASE WHEN ${UNFINISHED} THEN 'cancelled' ELSE state END
     WHERE feed = $1 AND id = $2::bigint RETURNING ${AS_RESEND}`,
    [feed, id],
  );
  if (row) return toResend(row);
  throw new ServiceError("NOT_FOUND", `feed ${feed} has no resend ${id}`);
}

export async function selectResends(database: Queryable, feed: string): Promise<Resend[]> {
  const rows = await database.query<ResendRow>(
    `SELECT ${AS_RESEND} FROM teledata.resends WHERE feed = $1 ORDER BY id DESC LIMIT $2`,
    [feed, MAX_UNFINISHED],
  );
  return rows.map(toResend);
}

/** The next records of the feed's oldest unfinished resend, unit by unit, as the archive's key has them. */
export async function readResend(archive: Archive, feed: string): Promise<ResendChunk | undefined> {
  const { database } = archive;
  const [job] = await database.query<Job>(
    `SELECT id, state, period_from AS "from", period_to AS "to", after
     FROM teledata.resends WHERE feed = $1 AND ${UNFINISHED} ORDER BY id LIMIT 1`,
    [feed],
  );
  if (!job) return undefined;
  if (job.state === "queued") await begin(archive, job);
  const { rows: records, next } = await readPage(archive, scanOf(job), keyFromJson(job.after), CHUNK_RECORDS);

  async function commit(delivered: number): Promise<void> {
    await database.query(
      `UPDATE teledata.resends SET after = $2, examined = examined + $3, delivered = delivered + $4, state = $5
       WHERE id = $1 AND ${UNFINISHED} AND after IS NOT DISTINCT FROM $6`,
      [job?.id, next && keyToJson(next), records.length, delivered, next ? "running" : "done", job?.after],
    );
  }

  async function isCancelled(): Promise<boolean> {
    const rows = await database.query(`SELECT FROM teledata.resends WHERE id = $1 AND ${UNFINISHED}`, [
      job?.id,
    ]);
    return rows.length === 0;
  }
  return { records, isCancelled, commit };
}

/** The start of each feed's oldest period that is yet to be sent again. */
export function selectOwedPeriods(database: Queryable): Promise<{ feed: string; from: Date }[]> {
  return database.query(
    `SELECT feed, min(period_from) AS "from" FROM teledata.resends JOIN teledata.feeds ON name = feed
     WHERE ${UNFINISHED} AND NOT lapsed GROUP BY feed`,
  );
}

function scanOf({ from, to }: Job): Scan {
  return { kind: "records", from, to };
}

/** A period too long to count in good time is sent all the same, with no total. */
async function begin(archive: Archive, job: Job): Promise<void> {
  const { database } = archive;
  await database.query("UPDATE teledata.resends SET state = 'running' WHERE id = $1 AND state = 'queued'", [
    job.id,
  ]);
  try {
    const total = await countRows(archive, scanOf(job));
    await database.query("UPDATE teledata.resends SET total = $2 WHERE id = $1", [job.id, total]);
  } catch (error) {
    if (!isUnavailable(error)) throw error;
  }
}
