import type { Queryable } from "@apnk/runtime";

export interface Piece {
  batchId: string;
  start: number;
  end: number;
}

export async function insertFile(database: Queryable, batchId: string, content: Uint8Array): Promise<void> {
  await database.query("INSERT INTO command.files (batch_id, content) VALUES ($1, $2)", [
    batchId,
    Buffer.from(content),
  ]);
}

export async function deleteFile(database: Queryable, batchId: string): Promise<void> {
  await database.query("DELETE FROM command.files WHERE batch_id = $1", [batchId]);
}

/** In the order asked for; null where the file is gone. */
export async function readPieces(database: Queryable, pieces: readonly Piece[]): Promise<(Buffer | null)[]> {
  if (pieces.length === 0) return [];
  const rows = await database.query<{ data: Buffer | null }>(
    `SELECT substring(content FROM start + 1 FOR size) AS data
     FROM unnest($1::uuid[], $2::integer[], $3::integer[]) WITH ORDINALITY AS piece (batch_id, start, size, place)
     LEFT JOIN command.files USING (batch_id) ORDER BY place`,
    [
      pieces.map(({ batchId }) => batchId),
      pieces.map(({ start }) => start),
      pieces.map(({ start, end }) => end - start),
    ],
  );
  return rows.map(({ data }) => data);
}
