import type { Queryable } from "@apnk/runtime";

const MAX_DELETED_AT_ONCE = 20_000;

/** A file goes once no unit awaits it. It is stored before its entries are, hence its hour of grace. */
export async function forgetThePast(database: Queryable, keepDays: number): Promise<void> {
  await database.query(
    `WITH entries_gone AS (
       DELETE FROM command.entries WHERE id IN (
         SELECT id FROM command.entries WHERE created_at < now() - $1 * interval '1 day' AND due_at IS NULL LIMIT $2
       )
     ), keys_gone AS (
       DELETE FROM command.keys WHERE created_at < now() - $1 * interval '1 day'
     )
     DELETE FROM command.files WHERE created_at < now() - interval '1 hour' AND NOT EXISTS (
       SELECT FROM command.entries WHERE batch_id = files.batch_id AND due_at IS NOT NULL
     )`,
    [keepDays, MAX_DELETED_AT_ONCE],
  );
}
