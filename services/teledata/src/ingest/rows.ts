import type { Delivery } from "@apnk/contracts/bus";
import {
  EgtsError,
  PositionSource,
  type PositionSummary,
  type ProtocolVersion,
  peekPosition,
  type RecordSpan,
  ResultCode,
  scanRecords,
  writeRecord,
} from "@apnk/egts";
import { Cell, cellOf } from "./cell.ts";
import { type Content, contentOf, digestOf, type Hash64 } from "./digest.ts";

/** The values of the `alarm` column. */
export const StoredAlarm = { none: 0, panicButton: 1, emergencyCall: 2 } as const;

/** No terminal can have spoken EGTS before Order 285 was signed; such times come from a clock that was reset. */
const EARLIEST_REAL_TIME = Date.UTC(2012, 6, 31) / 1000;

/** A row of teledata.records. Times are Unix seconds. */
export interface Row {
  unitId: string;
  time: number;
  digest: bigint;
  bytes: Uint8Array;
  version: ProtocolVersion;
  cameFrom: number | undefined;
  home: number | undefined;
  positions: number;
  isPart: boolean;
  hasFix: boolean;
  badClock: boolean;
  alarm: number;
  cell: number;
}

export interface Receipt {
  time: number;
  clockToleranceSeconds: number;
  hash: Hash64;
}

export interface Batch {
  rows: Row[];
  /** Those of `rows` that had no time, and carry the receipt's. */
  untimed: Row[];
  /** A result code for each record. */
  statuses: number[];
  refusals: { unitId: string; error: EgtsError }[];
}

/** Turns records into rows. A record that cannot be read is refused alone. */
export function readBatch(deliveries: Delivery[], receipt: Receipt): Batch {
  const batch: Batch = { rows: [], untimed: [], statuses: [], refusals: [] };
  for (const delivery of deliveries) {
    const { records, unitId } = delivery;
    for (const record of scanRecords(records, 0, records.length, versionOf(delivery))) {
      try {
        addRecord(batch, delivery, record, receipt);
        batch.statuses.push(ResultCode.ok);
      } catch (error) {
        if (!(error instanceof EgtsError)) throw error;
        batch.statuses.push(error.code);
        batch.refusals.push({ unitId, error });
      }
    }
  }
  return batch;
}

function versionOf(delivery: Delivery): ProtocolVersion {
  return delivery.protocolVersion === 2 ? 2 : 1;
}

function addRecord(batch: Batch, delivery: Delivery, record: RecordSpan, receipt: Receipt): void {
  const content = contentOf(delivery.records, record, versionOf(delivery));
  const row = rowOf(delivery.records.subarray(record.start, record.end), content, delivery, record, receipt);
  batch.rows.push(row);

  if (row.positions === 0 && record.time === undefined && delivery.packetTime === 0) batch.untimed.push(row);
  if (row.positions < 2) return;
  for (const point of splitAtPositions(content)) {
    const data = delivery.records.subarray(point.start, point.end);
    const part = rowOf(writeRecord(record, data, row.version), point, delivery, record, receipt);
    part.isPart = true;
    batch.rows.push(part);
  }
}

/** A row is dated by its first position, or else by TM, or else by the receipt. */
function rowOf(
  bytes: Uint8Array,
  content: Content,
  delivery: Delivery,
  record: RecordSpan,
  receipt: Receipt,
): Row {
  const { version, positions } = content;
  let first: PositionSummary | undefined;
  let alarm: number = StoredAlarm.none;
  for (const span of positions) {
    const position = peekPosition(content.bytes, span, version);
    first ??= position;
    alarm = Math.max(alarm, alarmOf(position.source));
  }
  const time = first?.time ?? record.time ?? (delivery.packetTime || receipt.time);
  const fix = positions.length === 1 && first && isFix(first) ? first : undefined;
  const badClock = time < EARLIEST_REAL_TIME || time > receipt.time + receipt.clockToleranceSeconds;
  const noCell = positions.length > 1 ? Cell.several : Cell.none;

  return {
    unitId: delivery.unitId,
    time,
    digest: digestOf(content, receipt.hash),
    bytes,
    version,
    cameFrom: delivery.cameFrom,
    home: delivery.home,
    positions: positions.length,
    isPart: false,
    hasFix: fix !== undefined,
    badClock,
    cell: fix && !badClock ? cellOf(fix.latitude, fix.longitude) : noCell,
    alarm,
  };
}

function isFix({ valid, latitude, longitude }: PositionSummary): boolean {
  return valid && (latitude !== 0 || longitude !== 0);
}

function alarmOf(source: number): number {
  if (source === PositionSource.emergencyCall) return StoredAlarm.emergencyCall;
  return source === PositionSource.panicButton ? StoredAlarm.panicButton : StoredAlarm.none;
}

/** Sensors belong to the position before them; any ahead of the first position belong to that one. */
function splitAtPositions(content: Content): Content[] {
  return content.positions.map((position, index) => ({
    ...content,
    start: index === 0 ? content.start : position.start,
    end: content.positions[index + 1]?.start ?? content.end,
    positions: [position],
  }));
}
