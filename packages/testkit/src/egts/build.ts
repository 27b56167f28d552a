// EGTS written straight from the standard's tables. It shares no code with the product's codec, so that a
// mistake in one shows up against the other.

const EPOCH_2010 = 1_262_304_000;

export interface WireRoute {
  pra: number;
  rca: number;
  ttl: number;
}

export interface RecordFields {
  rn: number;
  /** The recipient service; TELEDATA by default. */
  service?: number;
  sourceService?: number;
  /** A bigint makes it a version 02 record. */
  oid?: number | bigint | undefined;
  evid?: number | undefined;
  /** Unix seconds. */
  time?: number | undefined;
  /** SSOD and RSOD. */
  flags?: number;
}

export interface PacketFields {
  pid: number;
  type?: number;
  priority?: number | undefined;
  route?: WireRoute | undefined;
  /** ENA and CMP, in their places in the flag byte. */
  flags?: number;
}

export interface Fix {
  /** Unix seconds. */
  time: number;
  latitude?: number;
  longitude?: number;
  speedKmh?: number;
  course?: number;
  valid?: boolean;
  fromMemory?: boolean;
  source?: number;
  /** The ten bytes that version 02 adds. */
  cell?: Buffer;
}

export interface Identity {
  /** A bigint makes it a version 02 identity. */
  tid: number | bigint;
  hdid?: number;
  imei?: string;
  bufferSize?: number;
}

/** Bit by bit, as the polynomial says, with no table to get wrong. */
function remainder(bytes: Uint8Array, width: number, polynomial: number): number {
  const mask = (1 << width) - 1;
  let register = mask;
  for (const byte of bytes) {
    for (let bit = 7; bit >= 0; bit--) {
      const carry = ((register >> (width - 1)) ^ (byte >> bit)) & 1;
      register = ((register << 1) & mask) ^ (carry ? polynomial : 0);
    }
  }
  return register;
}

export const headerChecksum = (bytes: Uint8Array): number => remainder(bytes, 8, 0x31);
export const dataChecksum = (bytes: Uint8Array): number => remainder(bytes, 16, 0x1021);

/** An unsigned little-endian integer of `size` bytes. */
export function uint(size: number, value: number | bigint): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(BigInt(value));
  return bytes.subarray(0, size);
}

function id(value: number | bigint): Buffer {
  return uint(typeof value === "bigint" ? 8 : 4, value);
}

export function subrecord(type: number, ...fields: Uint8Array[]): Buffer {
  const body = Buffer.concat(fields);
  return Buffer.concat([uint(1, type), uint(2, body.length), body]);
}

export function record(fields: RecordFields, ...subrecords: Uint8Array[]): Buffer {
  const { rn, service = 2, sourceService = service, oid, evid, time, flags = 0x80 } = fields;
  const optional = [
    oid === undefined ? undefined : id(oid),
    evid === undefined ? undefined : uint(4, evid),
    time === undefined ? undefined : uint(4, time - EPOCH_2010),
  ];
  const presence = optional.reduce((bits, field, bit) => (field ? bits | (1 << bit) : bits), 0);
  const body = Buffer.concat(subrecords);
  return Buffer.concat([
    uint(2, body.length),
    uint(2, rn),
    uint(1, flags | presence),
    ...optional.filter((field) => field !== undefined),
    Buffer.of(sourceService, service),
    body,
  ]);
}

export function packet(fields: PacketFields, ...parts: Uint8Array[]): Buffer {
  const { pid, type = 1, priority = 2, route, flags = 0 } = fields;
  const body = Buffer.concat(parts);
  const header = Buffer.concat([
    Buffer.of(1, 0, flags | priority | (route ? 0x20 : 0), route ? 16 : 11, 0),
    uint(2, body.length),
    uint(2, pid),
    uint(1, type),
    ...(route ? [uint(2, route.pra), uint(2, route.rca), uint(1, route.ttl)] : []),
  ]);
  const trailer = body.length > 0 ? uint(2, dataChecksum(body)) : Buffer.alloc(0);
  return Buffer.concat([header, uint(1, headerChecksum(header)), body, trailer]);
}

export function response(
  fields: PacketFields,
  rpid: number,
  result: number,
  ...records: Uint8Array[]
): Buffer {
  return packet({ ...fields, type: 0 }, uint(2, rpid), uint(1, result), ...records);
}

export function position(fix: Fix): Buffer {
  const {
    time,
    latitude = 55.75,
    longitude = 37.62,
    speedKmh = 0,
    course = 0,
    valid = true,
    source = 0,
  } = fix;
  const scaled = (degrees: number, range: number): Buffer =>
    uint(4, Math.trunc((Math.abs(degrees) / range) * 0xffff_ffff));
  const flags =
    (valid ? 1 : 0) | (fix.fromMemory ? 8 : 0) | (latitude < 0 ? 0x20 : 0) | (longitude < 0 ? 0x40 : 0);
  return subrecord(
    16,
    uint(4, time - EPOCH_2010),
    scaled(latitude, 90),
    scaled(longitude, 180),
    uint(1, flags),
    uint(2, Math.round(speedKmh * 10) + (course > 255 ? 0x8000 : 0)),
    Buffer.of(course % 256, 0, 0, 0, 0, source),
    fix.cell ?? Buffer.alloc(0),
  );
}

export function termIdentity({ tid, hdid, imei, bufferSize }: Identity): Buffer {
  const flags =
    (hdid === undefined ? 0 : 1) | (imei === undefined ? 0 : 2) | (bufferSize === undefined ? 0 : 0x40);
  return subrecord(
    1,
    id(tid),
    uint(1, flags),
    ...(hdid === undefined ? [] : [uint(2, hdid)]),
    ...(imei === undefined ? [] : [Buffer.from(imei.padEnd(15, "\0"), "latin1")]),
    ...(bufferSize === undefined ? [] : [uint(2, bufferSize)]),
  );
}

export function dispatcherIdentity(did: number, description = ""): Buffer {
  return subrecord(5, uint(1, 0), uint(4, did), Buffer.from(description, "latin1"));
}

export function authInfo(user: string, password: string): Buffer {
  return subrecord(7, Buffer.from(`${user}\0${password}\0`, "latin1"));
}

export function recordResponse(rn: number, status = 0): Buffer {
  return subrecord(0, uint(2, rn), uint(1, status));
}

/** EGTS_SR_ABS_AN_SENS_DATA. */
export function analogInput(input: number, value: number): Buffer {
  return subrecord(24, uint(1, input), uint(3, value));
}
