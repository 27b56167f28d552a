import { type CommandData, encodeSubrecord } from "@apnk/egts";

// A command or an answer is passed on as its own bytes, with only its CID changed.

const CID_AT = 4;

export function toHex(bytes: Uint8Array): string {
  return Buffer.from(bytes).toString("hex");
}

export function encodeCommand(fields: Omit<CommandData, "kind">): string {
  return toHex(encodeSubrecord({ kind: "commandData", ...fields }));
}

export function renumber(subrecord: string, cid: number): Buffer {
  const bytes = Buffer.from(subrecord, "hex");
  bytes.writeUInt32LE(cid, CID_AT);
  return bytes;
}
