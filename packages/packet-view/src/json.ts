import type { Packet, Subrecord } from "@apnk/egts";
import { escapeControls } from "./escape.ts";

/** Chooses what is shown of a subrecord. */
export type SubrecordView = (subrecord: Subrecord) => object;

/** One line: the codec's own fields, with 64-bit ids as strings, bytes as hex and times in ISO 8601. */
export function packetToJson(packet: Packet, view: SubrecordView): string {
  const records = packet.records.map((record) => ({ ...record, subrecords: record.subrecords.map(view) }));
  return toJson({ ...packet, records });
}

/** JSON that is safe to print: it also escapes the invisible characters that JSON itself lets through. */
export function toJson(value: unknown): string {
  return escapeControls(JSON.stringify(value, toJsonValue));
}

export function isoTime(unixSeconds: number): string {
  return new Date(unixSeconds * 1000).toISOString().replace(".000", "");
}

/** It reads the value from its holder, since a Buffer's own toJSON has already turned the argument into a list. */
function toJsonValue(this: Record<string, unknown>, key: string): unknown {
  const value = this[key];
  if (typeof value === "bigint") return String(value);
  if (value instanceof Uint8Array) return Buffer.from(value).toString("hex");
  return key === "time" && typeof value === "number" ? isoTime(value) : value;
}
