import {
  PacketType,
  type Priority,
  type RecordSpan,
  type Route,
  SubrecordType,
  writePacket,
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
    // Every packet is answered, and a plain array costs far less to make than a typed one for each part.
    const data = isFirst ? [rpid & 0xff, rpid >> 8, result] : [];
    let room = responder.bufferSize - packetOverheadBytes(route) - (isFirst ? RESPONSE_BYTES : 0);
    // However small the buffer, each packet confirms something.
    room = Math.max(room, RECORD_HEADER_BYTES + CONFIRMATION_BYTES);

    while (next < records.length && room >= RECORD_HEADER_BYTES + CONFIRMATION_BYTES) {
      const count = runLength(records, next, Math.floor((room - RECORD_HEADER_BYTES) / CONFIRMATION_BYTES));
      appendConfirmations(data, response, next, count, responder);
      room -= RECORD_HEADER_BYTES + count * CONFIRMATION_BYTES;
      next += count;
    }
    const type = isFirst ? PacketType.response : PacketType.appData;
    packets.push(writePacket({ pid: responder.numbering.pid.take(), type, priority, route }, [data]));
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

/** One record: RL, RN, RFL, SST and RST, which is the same in both versions, and then SRT, SRL, CRN and RST each. */
function appendConfirmations(
  data: number[],
  { records, statuses }: Response,
  start: number,
  count: number,
  { numbering, recordFlags }: Responder,
): void {
  const { sourceService, recipientService } = records[start] as RecordSpan;
  const length = count * CONFIRMATION_BYTES;
  const ownRn = numbering.rn.take();
  data.push(
    length & 0xff,
    length >> 8,
    ownRn & 0xff,
    ownRn >> 8,
    recordFlags,
    recipientService,
    sourceService,
  );
  for (let index = start; index < start + count; index++) {
    const { rn } = records[index] as RecordSpan;
    data.push(
      SubrecordType.recordResponse,
      CONFIRMATION_BYTES - 3,
      0,
      rn & 0xff,
      rn >> 8,
      statuses[index] ?? 0,
    );
  }
}
