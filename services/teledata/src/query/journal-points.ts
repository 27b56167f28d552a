import type { Hash64 } from "../ingest/digest.ts";
import { type Row, readBatch } from "../ingest/rows.ts";
import type { Entry } from "../storage/journal.ts";

/** A row with one position or none. */
export type Point = Row & { receivedAtMs: number };

export type PointReader = (entry: Entry) => Point[];

/** The journal has records as they came. Ingest's own reading of them gives the rows that a track shows. */
export function pointReader(hash: Hash64, clockToleranceSeconds: number): PointReader {
  return ({ unitId, bytes, version, time, receivedAtMs }) => {
    const delivery = { unitId, records: bytes, protocolVersion: version, packetTime: time };
    const { rows } = readBatch([delivery], {
      time: Math.floor(receivedAtMs / 1000),
      clockToleranceSeconds,
      hash,
    });
    return rows.filter(({ positions }) => positions <= 1).map((row) => Object.assign(row, { receivedAtMs }));
  };
}
