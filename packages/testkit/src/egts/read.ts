import { dataChecksum, headerChecksum, type WireRoute } from "./build.ts";

export interface WireSubrecord {
  type: number;
  body: Buffer;
}

export interface WireRecord {
  rn: number;
  flags: number;
  oid: number | undefined;
  evid: number | undefined;
  /** TM as it is on the wire, in seconds since 2010. */
  tm: number | undefined;
  sourceService: number;
  service: number;
  /** All its subrecords, as they came. */
  data: Buffer;
  subrecords: WireSubrecord[];
}

export interface WirePacket {
  bytes: Buffer;
  pid: number;
  type: number;
  priority: number;
  route: WireRoute | undefined;
  rpid: number | undefined;
  result: number | undefined;
  /** Empty when the body is encrypted or compressed. */
  records: WireRecord[];
  /** Each RECORD_RESPONSE in it. */
  confirmations: { rn: number; status: number }[];
}

/** Reads forward, and throws at the end of the bytes. */
class Cursor {
  #rest: Buffer;

  constructor(bytes: Buffer) {
    this.#rest = bytes;
  }

  take(size: number): Buffer {
    if (size > this.#rest.length) throw new Error("a length runs past the end");
    const taken = this.#rest.subarray(0, size);
    this.#rest = this.#rest.subarray(size);
    return taken;
  }

  uint(size: number): number {
    return this.take(size).reduceRight((value, byte) => value * 256 + byte, 0);
  }

  each<Item>(read: (cursor: Cursor) => Item): Item[] {
    const items: Item[] = [];
    while (this.#rest.length > 0) items.push(read(this));
    return items;
  }
}

/** The size of the packet that starts these bytes, once enough of them are there to tell. */
export function packetSize(bytes: Buffer): number | undefined {
  if (bytes.length < 7) return undefined;
  const dataSize = bytes.readUInt16LE(5);
  return bytes.readUInt8(3) + (dataSize === 0 ? 0 : dataSize + 2);
}

/** Strict: any fault in the packet throws. */
export function readPacket(bytes: Buffer, oidSize: 4 | 8 = 4): WirePacket {
  const cursor = new Cursor(bytes);
  const [version, , flags = 0, headerSize = 0] = cursor.take(5);
  const [dataSize, pid, type] = [cursor.uint(2), cursor.uint(2), cursor.uint(1)];
  const route = flags & 0x20 ? { pra: cursor.uint(2), rca: cursor.uint(2), ttl: cursor.uint(1) } : undefined;
  if (version !== 1 || headerSize !== (route ? 16 : 11)) throw new Error("bad header");
  if (cursor.uint(1) !== headerChecksum(bytes.subarray(0, headerSize - 1))) throw new Error("bad HCS");
  const data = cursor.take(dataSize);
  if (dataSize > 0 && cursor.uint(2) !== dataChecksum(data)) throw new Error("bad SFRCS");

  const isOpaque = (flags & 0x1c) !== 0 || dataSize === 0;
  const body = new Cursor(isOpaque ? Buffer.alloc(0) : data);
  const [rpid, result] = type === 0 && !isOpaque ? [body.uint(2), body.uint(1)] : [];
  if (type === 2 && !isOpaque) body.take(body.uint(2));
  const records = body.each((rest) => readRecord(rest, oidSize));
  const confirmations = records
    .flatMap(({ subrecords }) => subrecords.filter((subrecord) => subrecord.type === 0))
    .map((subrecord) => ({ rn: subrecord.body.readUInt16LE(0), status: subrecord.body.readUInt8(2) }));
  return { bytes, pid, type, priority: flags & 3, route, rpid, result, records, confirmations };
}

function readRecord(cursor: Cursor, oidSize: number): WireRecord {
  const [size, rn, flags] = [cursor.uint(2), cursor.uint(2), cursor.uint(1)];
  const [oid, evid, tm] = [oidSize, 4, 4].map((width, bit) =>
    flags & (1 << bit) ? cursor.uint(width) : undefined,
  );
  const [sourceService, service] = [cursor.uint(1), cursor.uint(1)];
  const data = cursor.take(size);
  const subrecords = new Cursor(data).each((rest) => ({ type: rest.uint(1), body: rest.take(rest.uint(2)) }));
  return { rn, flags, oid, evid, tm, sourceService, service, data, subrecords };
}
