import { isIP, SocketAddress } from "node:net";
import type { Endpoint } from "@apnk/config";

// HAProxy's PROXY protocol, versions 1 and 2.

const TEXT_START = Buffer.from("PROXY ");
const MAX_TEXT_BYTES = 107;
const BINARY_START = Buffer.from("0d0a0d0a000d0a515549540a", "hex");
const BINARY_HEADER_BYTES = 16;
const MAX_BINARY_BYTES = 4096;
const COMMAND = { local: 0x20, proxy: 0x21 } as const;
/** The size of an address, by the byte that names TCP over its family. */
const ADDRESS_BYTES: Readonly<Record<number, number>> = { 17: 4, 33: 16 };

export interface ProxyHeader {
  length: number;
  /** None when the proxy connects for itself, as for a health check. */
  source: Endpoint | undefined;
}

/** Gives nothing while more bytes are needed. Throws if these cannot be the start of a header. */
export function readProxyHeader(bytes: Buffer): ProxyHeader | undefined {
  const begins = (start: Buffer): boolean =>
    start.subarray(0, bytes.length).equals(bytes.subarray(0, start.length));
  if (begins(BINARY_START)) return readBinary(bytes);
  if (begins(TEXT_START)) return readText(bytes);
  throw new Error("it did not begin with a PROXY header");
}

function readText(bytes: Buffer): ProxyHeader | undefined {
  const end = bytes.subarray(0, MAX_TEXT_BYTES).indexOf("\r\n");
  if (end < 0 && bytes.length < MAX_TEXT_BYTES) return undefined;
  const [, protocol, host = "", , port = ""] = bytes.toString("latin1", 0, Math.max(end, 0)).split(" ");
  if (protocol === "UNKNOWN") return { length: end + 2, source: undefined };
  if (protocol !== `TCP${isIP(host)}` || !/^\d{1,5}$/.test(port))
    throw new Error("its PROXY header is malformed");
  return { length: end + 2, source: { host, port: Number(port) } };
}

function readBinary(bytes: Buffer): ProxyHeader | undefined {
  if (bytes.length < BINARY_HEADER_BYTES) return undefined;
  const [command, family] = [bytes.readUInt8(12), bytes.readUInt8(13)];
  const length = BINARY_HEADER_BYTES + bytes.readUInt16BE(14);
  const size = ADDRESS_BYTES[family] ?? 0;
  const portAt = BINARY_HEADER_BYTES + 2 * size;
  const hasSource = command === COMMAND.proxy && size > 0 && length >= portAt + 4;
  if (length > MAX_BINARY_BYTES || !(hasSource || command === COMMAND.local)) {
    throw new Error("its PROXY header is malformed");
  }
  if (bytes.length < length) return undefined;
  if (!hasSource) return { length, source: undefined };
  const host = formatAddress(bytes.subarray(BINARY_HEADER_BYTES, BINARY_HEADER_BYTES + size));
  return { length, source: { host, port: bytes.readUInt16BE(portAt) } };
}

function formatAddress(bytes: Buffer): string {
  if (bytes.length === 4) return bytes.join(".");
  const address = bytes.toString("hex").replace(/(.{4})(?!$)/g, "$1:");
  return new SocketAddress({ address, family: "ipv6" }).address;
}
