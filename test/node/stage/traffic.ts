import { type Party, type WirePacket, wire } from "@apnk/testkit";

export const AUTH = { service: 1 } as const;

/** An hour ago, in Unix seconds. */
export const START = Math.floor(Date.now() / 1000) - 3600;

/** A position `second` seconds after START. */
export function point(second: number, fix: Partial<wire.Fix> = {}): Buffer {
  return wire.position({ time: START + second, ...fix });
}

export function secondOf({ time }: Record<string, unknown>): number {
  return Date.parse(String(time)) / 1000 - START;
}

export function upTo(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index);
}

export function hex(text: string): Buffer {
  return Buffer.from(text.replaceAll(" ", ""), "hex");
}

export function joined(...subrecords: Uint8Array[]): Buffer {
  return Buffer.concat(subrecords);
}

/** A subrecord of a vendor's own type. */
export function ballast(bytes: number): Buffer {
  return wire.subrecord(200, Buffer.alloc(bytes, 0x55));
}

/** EGTS_SR_MODULE_DATA: vendor 77, firmware 1.2, software 3.10, modification 5, switched on. */
export function moduleData(type: number, serialNumber: string, description: Uint8Array = hex("")): Buffer {
  const fixed = hex("4d000000 0201 0a03 05 01");
  return wire.subrecord(2, Buffer.of(type), fixed, Buffer.from(`${serialNumber}\0`), description, hex("00"));
}

/** EGTS_SR_VEHICLE_DATA: a diesel bus. */
export function vehicleData(vin: string): Buffer {
  return wire.subrecord(3, Buffer.from(vin), wire.uint(4, 3), wire.uint(4, 2));
}

/** Its answer shows that the node has read everything sent before it, and that the link is open. */
export function keepAlive(party: Party): Promise<WirePacket> {
  return party.exchange(wire.packet({ pid: party.nextPid() }));
}

export function answersTo(party: Party, pid: number): WirePacket[] {
  return party.received.filter(({ rpid }) => rpid === pid);
}

export function statusesOf({ confirmations }: WirePacket): number[] {
  return confirmations.map(({ status }) => status);
}
