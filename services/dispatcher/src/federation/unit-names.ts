import { isUnitId } from "@apnk/contracts";
import { decodeCp1251, encodeCp1251, encodeSubrecords, type RecordSpan } from "@apnk/egts";
import { type OutgoingRecord, type ReceivedPacket, subrecordsOf } from "@apnk/link";

// An OID has 32 bits and an IMEI does not fit them. So that a unit keeps its id from node to node, a packet
// that has such units ends with a record of a user service (annex 6, 3.3) that lists their ids. Another
// vendor's node refuses that one record as an unknown service, and knows the units by their OIDs.
// The same record carries the notes that a service adds to its records, such as a command's expiry.

export const NAMES_SERVICE = 160;
/** Its body is the OID as a UINT, then the id's digits. */
const NAME_SUBRECORD = 1;
/** Its body is a record's place in the packet as a USHORT, then the note. */
const NOTE_SUBRECORD = 2;
const OID_BYTES = 4;
const PLACE_BYTES = 2;

/** The room that the record takes for each name, and besides them. */
export const NAME_BYTES = 3 + OID_BYTES + 20;
export const NAMES_RECORD_BYTES = 7;
export const NOTE_OVERHEAD_BYTES = 3 + PLACE_BYTES;

export interface Names {
  /** By OID. */
  unitIds: Map<number, string>;
  /** By their record's place in the packet. */
  notes: Map<number, Uint8Array>;
}

export function writeNames({ unitIds, notes }: Names): OutgoingRecord {
  const naming = [...unitIds].map(([oid, unitId]) => {
    const data = Buffer.concat([Buffer.alloc(OID_BYTES), encodeCp1251(unitId)]);
    data.writeUInt32LE(oid);
    return { kind: "unknown", type: NAME_SUBRECORD, data } as const;
  });
  const noting = [...notes].map(([place, note]) => {
    const data = Buffer.concat([Buffer.alloc(PLACE_BYTES), note]);
    data.writeUInt16LE(place);
    return { kind: "unknown", type: NOTE_SUBRECORD, data } as const;
  });
  return {
    flags: 0,
    sourceService: NAMES_SERVICE,
    recipientService: NAMES_SERVICE,
    data: encodeSubrecords([...naming, ...noting]),
  };
}

export function readNames(packet: ReceivedPacket): Names | undefined {
  const last: RecordSpan | undefined = packet.records.at(-1);
  if (last?.recipientService !== NAMES_SERVICE) return undefined;
  const names: Names = { unitIds: new Map(), notes: new Map() };
  for (const subrecord of subrecordsOf(packet, last) ?? []) {
    if (subrecord.kind !== "unknown") continue;
    const data = Buffer.from(subrecord.data);
    if (subrecord.type === NAME_SUBRECORD) {
      const unitId = decodeCp1251(data.subarray(OID_BYTES));
      if (isUnitId(unitId)) names.unitIds.set(data.readUInt32LE(), unitId);
    } else if (subrecord.type === NOTE_SUBRECORD && data.length > PLACE_BYTES) {
      names.notes.set(data.readUInt16LE(), data.subarray(PLACE_BYTES));
    }
  }
  return names;
}
