import { holdsAlarm, type RecordSpan, Service } from "@apnk/egts";
import type { ReceivedPacket } from "@apnk/link";
import type { Oid } from "./unit-directory.ts";

/** Records that follow each other in a packet, for the same service and about the same unit. */
export interface Run {
  /** The index of its first record in the packet. */
  first: number;
  count: number;
  start: number;
  end: number;
  service: number;
  oid: Oid | undefined;
}

/** AUTH records are left out: the login answers them. */
export function findRuns(records: readonly RecordSpan[]): Run[] {
  const runs: Run[] = [];
  let run: Run | undefined;
  for (let index = 0; index < records.length; index++) {
    const { start, end, recipientService: service, oid: ownOid } = records[index] as RecordSpan;
    if (service === Service.auth) continue;
    // A record may omit an OID that is the same as the first record's (GOST 33472). OID 0 means none.
    const oid = (ownOid ?? records[0]?.oid) || undefined;
    if (run && run.end === start && run.service === service && run.oid === oid) {
      run.count++;
      run.end = end;
    } else {
      run = { first: index, count: 1, start, end, service, oid };
      runs.push(run);
    }
  }
  return runs;
}

/** Alarms travel at the highest priority, whatever PR the terminal gave their packet. */
export function hasAlarm({ bytes, records }: ReceivedPacket, { first, count }: Run): boolean {
  for (let index = first; index < first + count; index++) {
    if (holdsAlarm(bytes, records[index] as RecordSpan)) return true;
  }
  return false;
}
