import { isUnitId } from "@apnk/contracts";
import { decodeCp1251, encodeCp1251, encodeSubrecords, type RecordSpan } from "@apnk/egts";
import { type OutgoingRecord, type ReceivedPacket, subrecordsOf } from "@apnk/link";

// An OID has 32 bits and an IMEI does not fit them. So that a unit keeps its id from node to node, a packet
// that has such units ends with a record of a user service (annex 6, 3.3) that lists their ids. Another
// vendor's node refuses that one record as an unknown service, and knows the units by their OIDs.

export const NAMES_SERVICE = 160;
/** Its body is the OID as a UINT, then the id's digits. */
const NAME_SUBRECORD = 1;
const OID_BYTES = 4;

/** The room that the record takes for each name, and besides them. */
export const NAME_BYTES = 3 + OID_BYTES + 20;
export const NAMES_RECORD_BYTES = 7;

export function writeNames(names: ReadonlyMap<number, string>): OutgoingRecord {
  const subrecords = [...names].map(([oid, unitId]) => {
    const data = Buffer.concat([Buffer.alloc(OID_BYTES), encodeCp1251(unitId)]);
    data.writeUInt32LE(oid);
    return { kind: "unknown", type: NAME_SUBRECORD, data } as const;
  });
  return {
    flags: 0,
    sourceService: NAMES_SERVICE,
    recipientService: NAMES_SERVICE,
    data: encodeSubrecords(subrecords),
  };
}

export function readNames(packet: ReceivedPacket): Map<number, string> | undefined {
  const last: RecordSpan | undefined = packet.records.at(-1);
  if (last?.recipientService !== NAMES_SERVICE) return undefined;
  const names = new Map<number, string>();
  for (const subrecord of subrecordsOf(packet, last) ?? []) {
    if (subrecord.kind !== "unknown" || subrecord.type !== NAME_SUBRECORD) continue;
    const unitId = decodeCp1251(subrecord.data.subarray(OID_BYTES));
    if (isUnitId(unitId)) names.set(Buffer.from(subrecord.data).readUInt32LE(), unitId);
  }
  return names;
}
