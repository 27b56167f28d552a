import { once } from "node:events";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import {
  encodeSubrecords,
  PacketType,
  Priority,
  RecordFlag,
  Service,
  writePacket,
  writeRecord,
} from "@apnk/egts";
import { readSample, Vehicle } from "@apnk/simulator";
import type { TestNode } from "@apnk/testkit";
import { countStored } from "../probes.ts";

export const DAY_MS = 86_400_000;
export const DAYS = 7;
const INTERVAL_MS = 30_000;
export const POSITIONS_A_DAY: number = DAY_MS / INTERVAL_MS;
export const POSITIONS_A_UNIT: number = POSITIONS_A_DAY * DAYS;

const RECORDS_PER_PACKET = 100;
const STALL_MS = 60_000;

/** Delivers a week of these simulated vehicles over EGTS, mixed by time as they would have come. */
export async function deliverWeek(node: TestNode, unitIds: number[], startMs: number): Promise<void> {
  const expected = (await countStored(node)) + unitIds.length * POSITIONS_A_UNIT;
  const socket = connect(node.ports.egts, "127.0.0.1").resume();
  let pid = 0;
  for (const records of packetsOf(unitIds, startMs)) {
    const head = { pid: pid++ & 0xffff, type: PacketType.appData, priority: Priority.medium };
    if (!socket.write(writePacket(head, records))) await once(socket, "drain");
  }
  let progress = { stored: 0, atMs: performance.now() };
  while (progress.stored < expected) {
    await sleep(200);
    const stored = await countStored(node);
    if (stored > progress.stored) progress = { stored, atMs: performance.now() };
    if (performance.now() - progress.atMs > STALL_MS)
      throw new Error(`the node stored ${stored} of ${expected}`);
  }
  socket.destroy();
}

function* packetsOf(unitIds: number[], startMs: number): Generator<Uint8Array[]> {
  const fleet = unitIds.map((oid) => ({ oid, vehicle: new Vehicle(oid) }));
  const services = { sourceService: Service.teledata, recipientService: Service.teledata };
  const records: Uint8Array[] = [];
  for (let step = 0; step < POSITIONS_A_UNIT; step++) {
    const timeMs = startMs + step * INTERVAL_MS;
    for (const { oid, vehicle } of fleet) {
      const sample = readSample({ timeMs, state: vehicle.stateAt(timeMs), isPanicPressed: false }, oid);
      const head = { rn: step & 0xffff, flags: RecordFlag.sourceOnDevice, oid, ...services };
      if (records.push(writeRecord(head, encodeSubrecords(sample), 1)) === RECORDS_PER_PACKET)
        yield records.splice(0);
    }
  }
  if (records.length > 0) yield records;
}
