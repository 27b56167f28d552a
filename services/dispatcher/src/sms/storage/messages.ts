import type { Queryable } from "@apnk/runtime";

// Whole messages that the SMSC has been told are safe, until their services have them.

/** Should a process die while it hands a message over, another takes it up after this. */
const CLAIM = "interval '15 seconds'";
const BATCH = 500;

export interface Message {
  /** A number as +79161234567, or else whatever the SMSC gave. */
  sender: string;
  coding: number;
  data: Uint8Array;
}

export interface HeldMessage extends Message {
  id: string;
}

/** The caller has the first claim to it. */
export async function insertMessage(database: Queryable, message: Message): Promise<HeldMessage[]> {
  return database.query<HeldMessage>(
    `INSERT INTO sms.messages (sender, coding, data, due_at) VALUES ($1, $2, $3, now() + ${CLAIM})
     RETURNING id::text, sender, coding, data`,
    [message.sender, message.coding, message.data],
  );
}

export function claimDueMessages(database: Queryable): Promise<HeldMessage[]> {
  return database.query<HeldMessage>(
    `UPDATE sms.messages SET due_at = now() + ${CLAIM}
     WHERE id IN (SELECT id FROM sms.messages WHERE due_at <= now() ORDER BY due_at LIMIT ${BATCH} FOR UPDATE SKIP LOCKED)
     RETURNING id::text, sender, coding, data`,
  );
}

/** The longer it has been failing, the longer the pause, up to a minute. */
export async function postponeMessage(database: Queryable, id: string): Promise<void> {
  await database.query(
    "UPDATE sms.messages SET due_at = now() + least((now() - received_at) / 60, interval '1 minute') WHERE id = $1",
    [id],
  );
}

export async function deleteMessage(database: Queryable, id: string): Promise<void> {
  await database.query("DELETE FROM sms.messages WHERE id = $1", [id]);
}
