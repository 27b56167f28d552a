import type { ConsignResponse } from "@apnk/contracts/bus";
import { type ProtocolVersion, ResultCode, scanRecords, writeRecord } from "@apnk/egts";
import type { Outcome, OutgoingRecord } from "@apnk/link";

// A packet's records and its outcome, as they travel between dispatchers.

export function joinRecords(records: readonly OutgoingRecord[], version: ProtocolVersion): Uint8Array {
  return Buffer.concat(records.map((record) => writeRecord({ ...record, rn: 0 }, record.data, version)));
}

export function splitRecords(bytes: Uint8Array, version: ProtocolVersion): OutgoingRecord[] {
  const spans = scanRecords(bytes, 0, bytes.length, version);
  return spans.map((span) => ({ ...span, data: bytes.subarray(span.dataStart, span.end) }));
}

export function toResponse({ result, statuses }: Outcome): ConsignResponse {
  return { result, statuses: Uint8Array.from(statuses, (status) => status ?? ResultCode.inProgress) };
}

export function toOutcome({ result, statuses }: ConsignResponse): Outcome {
  return {
    result,
    statuses: Array.from(statuses, (status) => (status === ResultCode.inProgress ? undefined : status)),
  };
}
