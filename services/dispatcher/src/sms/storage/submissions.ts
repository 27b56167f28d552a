import type { Queryable } from "@apnk/runtime";

// Each SMS that the SMSC has taken, so that its receipt is understood by whichever dispatcher is bound by then.

/** An SMSC may go on repeating a receipt long after the message's validity has ended. */
const KEEP_AFTER_EXPIRY = "interval '7 days'";

export interface SubmittedPart {
  tag: string;
  unitId: string;
  phone: string;
  /** The message's PID, and its reference if it has several parts. */
  serial: number;
  number: number;
  total: number;
}

export function selectSubmitted(database: Queryable, tag: string): Promise<SubmittedPart[]> {
  return database.query(
    `SELECT tag, unit_id AS "unitId", phone, serial, number, total FROM sms.submissions WHERE tag = $1`,
    [tag],
  );
}

export async function insertSubmitted(
  database: Queryable,
  part: SubmittedPart,
  messageId: string,
  expiresAtMs: number,
): Promise<void> {
  const { tag, unitId, phone, serial, number, total } = part;
  await database.query(
    `INSERT INTO sms.submissions (tag, unit_id, phone, serial, number, total, message_id, expires_at)
     VALUES ($1, $2, $3, $4, $5, $6, $7, $8) ON CONFLICT DO NOTHING`,
    [tag, unitId, phone, serial, number, total, messageId, new Date(expiresAtMs)],
  );
}

/** Ids are given the likeliest first. An SMSC may use one again, so the latest that awaits a receipt wins. */
export async function findSubmitted(
  database: Queryable,
  ids: string[],
  phone: string | undefined,
): Promise<SubmittedPart | undefined> {
  const [part] = await database.query<SubmittedPart>(
    `SELECT tag, unit_id AS "unitId", phone, serial, number, total FROM sms.submissions
     WHERE message_id = ANY($1) AND phone = coalesce($2, phone)
     ORDER BY delivered, array_position($1, message_id), submitted_at DESC LIMIT 1`,
    [ids, phone],
  );
  return part;
}

/** Says whether all the parts are delivered now. */
export async function markDelivered(
  database: Queryable,
  { tag, number, total }: SubmittedPart,
): Promise<boolean> {
  await database.query("UPDATE sms.submissions SET delivered = true WHERE tag = $1 AND number = $2", [
    tag,
    number,
  ]);
  // A statement of its own, so that of two receipts that come at once, one sees the other.
  const delivered = await database.query("SELECT FROM sms.submissions WHERE tag = $1 AND delivered", [tag]);
  return delivered.length === total;
}

export async function forgetOldSubmissions(database: Queryable): Promise<void> {
  await database.query(`DELETE FROM sms.submissions WHERE expires_at < now() - ${KEEP_AFTER_EXPIRY}`);
}
