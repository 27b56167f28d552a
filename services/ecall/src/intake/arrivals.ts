import { createHash } from "node:crypto";
import { isUnitId, NO_ANSWER, normalisePhone } from "@apnk/contracts";
import { type Arrival, CallNote, type CallVehicle, Source } from "@apnk/contracts/bus";
import { SUBRECORD_HEADER_BYTES, SubrecordType, scanRecords } from "@apnk/egts";
import { networkOf } from "@apnk/runtime";
import type { Part, Sender } from "../call/call.ts";
import { contentOf } from "./content.ts";
import { isCardId } from "./ids.ts";

/** In one request, so that a flood of them cannot make the calls of admitted terminals wait. */
const MAX_UNVERIFIED_PARTS = 500;
const MAX_NOTE_BYTES = 2000;
/** Far more than a packet of crash data has. What follows them is kept as one piece. */
const MAX_SUBRECORDS = 256;

/** A part on its way into a call. */
export interface Incoming {
  part: Part;
  bytes: Uint8Array;
  /** Its record's place among those of the request. */
  record: number;
  /** Where it came from, for the rate limit; nothing for a peer, which has applied its own. */
  host: string | undefined;
  vehicle: CallVehicle | undefined;
}

/** Gives a status for each record too: EGTS_PC_OK so far, or no answer for one that was left unread. */
export function readArrivals(arrivals: Arrival[]): { incoming: Incoming[]; statuses: Uint8Array } {
  const records = arrivals.flatMap((arrival) =>
    scanRecords(arrival.records, 0, arrival.records.length, arrival.protocolVersion === 2 ? 2 : 1).map(
      ({ dataStart, end }, place) => ({
        arrival,
        data: arrival.records.subarray(dataStart, end),
        note: readNote(arrival.notes[place]),
      }),
    ),
  );
  const statuses = new Uint8Array(records.length);
  let room = MAX_UNVERIFIED_PARTS;
  const incoming = records.flatMap(({ arrival, data, note }, record) => {
    const isRationed = !arrival.admitted && arrival.source !== Source.SOURCE_PEER;
    if (isRationed && room <= 0) {
      statuses[record] = NO_ANSWER;
      return [];
    }
    const subrecords = cutSubrecords(data);
    if (isRationed) room -= subrecords.length;
    return subrecords.map((bytes): Incoming => {
      const digest = createHash("sha256").update(bytes).digest("base64url").slice(0, 22);
      const origin = { sender: senderOf(arrival, note), path: pathOf(arrival, note), cardId: note?.cardId };
      const part = { ...contentOf(bytes), digest, size: bytes.length, ...origin };
      return { part, bytes, record, host: hostOf(arrival), vehicle: note?.vehicle };
    });
  });
  return { incoming, statuses };
}

/** A subrecord that runs past its record is given the length that it really has, and read as far as it goes. */
function cutSubrecords(data: Uint8Array): Uint8Array[] {
  const subrecords: Uint8Array[] = [];
  for (let start = 0; start < data.length; ) {
    const isLast = subrecords.length + 1 === MAX_SUBRECORDS;
    const stated = isLast ? data.length : (data[start + 1] ?? 0) + (data[start + 2] ?? 0) * 256;
    const bodyStart = start + SUBRECORD_HEADER_BYTES;
    const body = data.subarray(bodyStart, bodyStart + stated);
    subrecords.push(
      Buffer.concat([Uint8Array.of(data[start] ?? 0, body.length & 0xff, body.length >> 8), body]),
    );
    start = bodyStart + stated;
  }
  return subrecords.filter(([type]) => type !== SubrecordType.recordResponse);
}

function readNote(bytes: Uint8Array | undefined): CallNote | undefined {
  try {
    const note = bytes && bytes.length <= MAX_NOTE_BYTES ? CallNote.decode(bytes) : undefined;
    return note && isCardId(note.cardId) ? note : undefined;
  } catch {
    // The call is still taken, as if it came from another vendor's node.
    return undefined;
  }
}

function senderOf(arrival: Arrival, note: CallNote | undefined): Sender {
  const claim = note ?? { ...arrival, verified: arrival.admitted };
  const unitId = isUnitId(claim.unitId) ? claim.unitId : "";
  const phone = normalisePhone(claim.phone) ?? "";
  // A peer's link carries many vehicles, so it names none.
  const isNameless = unitId + phone === "" && arrival.source !== Source.SOURCE_PEER;
  return {
    unitId,
    phone,
    language: /^[a-z]{2,3}$/i.test(claim.language) ? claim.language.toLowerCase() : "",
    link: isNameless ? arrival.remoteAddress : "",
    verified: claim.verified,
    home: claim.home,
  };
}

function pathOf({ cameFrom }: Arrival, note: CallNote | undefined): number[] {
  return note?.path ?? (cameFrom === undefined ? [] : [cameFrom]);
}

function hostOf({ source, remoteAddress, phone }: Arrival): string | undefined {
  if (source === Source.SOURCE_PEER) return undefined;
  return networkOf(remoteAddress.replace(/:\d+$/, "")) || (normalisePhone(phone) ?? "");
}
