import type { Queryable } from "@apnk/runtime";
import type { Concatenation, Part } from "@apnk/sms";
import type { Message } from "./messages.ts";

// A part is `new` until it has gone into a message. It is then kept as `used`, so that a late copy is known for
// what it is. That copy makes it `repeated`, since it may also be a part of a new message that happens to be alike.

export interface StoredPart extends Part {
  id: string;
  state: "new" | "repeated";
}

export interface LostMessage {
  sender: string;
  reference: number;
  total: number;
  numbers: number[];
}

export interface Usage {
  ofSender: number;
  inAll: number;
}

/** Until the transaction ends. Of two parts that come at once, one has to see the other. */
export async function lockSender(transaction: Queryable, sender: string): Promise<void> {
  await transaction.query("SELECT pg_advisory_xact_lock(hashtext('sms'), hashtext($1))", [sender]);
}

/** Says whether it has taken up more room. Once no number is missing, gives the parts in order of arrival. */
export async function insertPart(
  transaction: Queryable,
  { sender, coding, data }: Message,
  { reference, total, number }: Concatenation,
): Promise<{ parts: StoredPart[]; isAdded: boolean }> {
  const key = [sender, reference, total, coding];
  const [row] = await transaction.query<{ isAdded: boolean }>(
    `INSERT INTO sms.parts (sender, reference, total, coding, number, data) VALUES ($1, $2, $3, $4, $5, $6)
     ON CONFLICT (sender, reference, total, coding, number, data) DO UPDATE
       SET received_at = excluded.received_at, state = CASE parts.state WHEN 'new' THEN 'new' ELSE 'repeated' END
     RETURNING xmax = 0 AS "isAdded"`,
    [...key, number, data],
  );
  const parts = await transaction.query<StoredPart>(
    `WITH unused AS (
       SELECT * FROM sms.parts WHERE (sender, reference, total, coding) = ($1, $2, $3, $4) AND state <> 'used')
     SELECT id::text, number, data, state FROM unused
     WHERE (SELECT count(DISTINCT number) FROM unused) = $3 ORDER BY received_at`,
    key,
  );
  return { parts, isAdded: row?.isAdded ?? false };
}

/** Only the sender's `keep` latest used parts are remembered. */
export async function markUsed(
  transaction: Queryable,
  sender: string,
  parts: StoredPart[],
  keep: number,
): Promise<void> {
  await transaction.query("UPDATE sms.parts SET state = 'used' WHERE id = ANY($1)", [
    parts.map(({ id }) => id),
  ]);
  await transaction.query(
    `DELETE FROM sms.parts WHERE id IN (
       SELECT id FROM sms.parts WHERE sender = $1 AND state <> 'new' ORDER BY received_at DESC OFFSET $2)`,
    [sender, keep],
  );
}

/** Counts the parts and the whole messages that are waiting. */
export async function measureUsage(transaction: Queryable, sender: string): Promise<Usage> {
  const [usage] = await transaction.query<Usage>(
    `SELECT count(*) FILTER (WHERE sender = $1)::integer AS "ofSender", count(*)::integer AS "inAll"
     FROM (SELECT sender FROM sms.parts WHERE state = 'new' UNION ALL SELECT sender FROM sms.messages) AS waiting`,
    [sender],
  );
  return usage ?? { ofSender: 0, inAll: 0 };
}

/** A message's parts go together, once none of them has come for the lifetime. */
export function expireParts(database: Queryable, lifetimeSeconds: number): Promise<LostMessage[]> {
  return database.query<LostMessage>(
    `WITH expired AS (
       DELETE FROM sms.parts AS part
       WHERE received_at < now() - make_interval(secs => $1) AND (state <> 'new' OR NOT EXISTS (
         SELECT FROM sms.parts AS other
         WHERE (other.sender, other.reference, other.total, other.coding)
             = (part.sender, part.reference, part.total, part.coding)
           AND other.state = 'new' AND other.received_at >= now() - make_interval(secs => $1)))
       RETURNING *)
     SELECT sender, reference, total, array_agg(DISTINCT number ORDER BY number) AS numbers
     FROM expired WHERE state = 'new' GROUP BY sender, reference, total, coding`,
    [lifetimeSeconds],
  );
}
