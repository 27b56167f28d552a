import {
  PacketType,
  type Priority,
  type RecordSpan,
  type Route,
  SubrecordType,
  writePacket,
  writeRecord,
} from "@apnk/egts";
import type { Numbering } from "../counter.ts";
import { packetOverheadBytes } from "../packet-size.ts";

const RESPONSE_BYTES = 3;
const RECORD_HEADER_BYTES = 7;
const CONFIRMATION_BYTES = 6;

export interface Response {
  rpid: number;
  result: number;
  priority: Priority;
  route: Route | undefined;
  /** The records being answered, and a result code for each. */
  records: readonly RecordSpan[];
  statuses: ArrayLike<number>;
}

export interface Responder {
  numbering: Numbering;
  /** SSOD and RSOD of its records. */
  recordFlags: number;
  /** The largest packet that the other side can receive. */
  bufferSize: number;
}

/**
 * One RESPONSE with a RECORD_RESPONSE for each record. Those that do not fit the other side's buffer follow
 * in APPDATA packets, since a packet has only one RESPONSE.
 */
export function writeResponse(response: Response, responder: Responder): Uint8Array[] {
  const { rpid, result, priority, route, records } = response;
  const packets: Uint8Array[] = [];
  let next = 0;
  do {
    const isFirst = packets.length === 0;
    const parts: Uint8Array[] = isFirst ? [Uint8Array.of(rpid & 0xff, rpid >> 8, result)] : [];
    let room = responder.bufferSize - packetOverheadBytes(route) - (isFirst ? RESPONSE_BYTES : 0);
    // However small the buffer, each packet confirms something.
    room = Math.max(room, RECORD_HEADER_BYTES + CONFIRMATION_BYTES);

    while (next < records.length && room >= RECORD_HEADER_BYTES + CONFIRMATION_BYTES) {
      const count = runLength(records, next, Math.floor((room - RECORD_HEADER_BYTES) / CONFIRMATION_BYTES));
      parts.push(writeConfirmations(response, next, count, responder));
      room -= RECORD_HEADER_BYTES + count * CONFIRMATION_BYTES;
      next += count;
    }
    const type = isFirst ? PacketType.response : PacketType.appData;
    packets.push(writePacket({ pid: responder.numbering.pid.take(), type, priority, route }, parts));
  } while (next < records.length);
  return packets;
}

/** Records between the same two services share one answering record. */
function runLength(records: readonly RecordSpan[], start: number, most: number): number {
  const first = records[start];
  let count = 1;
  while (count < most) {
    const record = records[start + count];
    if (record?.sourceService !== first?.sourceService) break;
    if (record?.recipientService !== first?.recipientService) break;
    count++;
  }
  return count;
}

function writeConfirmations(
  response: Response,
  start: number,
  count: number,
  responder: Responder,
): Uint8Array {
  const { records, statuses } = response;
  const data = new Uint8Array(count * CONFIRMATION_BYTES);
  for (let index = 0; index < count; index++) {
    const rn = records[start + index]?.rn ?? 0;
    const at = index * CONFIRMATION_BYTES;
    data[at] = SubrecordType.recordResponse;
    data[at + 1] = CONFIRMATION_BYTES - 3;
    data[at + 3] = rn & 0xff;
    data[at + 4] = rn >> 8;
    data[at + 5] = statuses[start + index] ?? 0;
  }
  const head = {
    rn: responder.numbering.rn.take(),
    flags: responder.recordFlags,
    sourceService: records[start]?.recipientService ?? 0,
    recipientService: records[start]?.sourceService ?? 0,
  };
  // Without an OID, a record is the same in both versions.
  return writeRecord(head, data, 1);
}
