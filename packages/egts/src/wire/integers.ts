// Little-endian integers (annex 6, 4.2). Callers check bounds and ranges first.

export function getU8(bytes: Uint8Array, at: number): number {
  return bytes[at] as number;
}

export function getU16(bytes: Uint8Array, at: number): number {
  return getU8(bytes, at) | (getU8(bytes, at + 1) << 8);
}

export function getU32(bytes: Uint8Array, at: number): number {
  return (getU16(bytes, at) | (getU16(bytes, at + 2) << 16)) >>> 0;
}

export function getU64(bytes: Uint8Array, at: number): bigint {
  return BigInt(getU32(bytes, at)) | (BigInt(getU32(bytes, at + 4)) << 32n);
}

export function setU16(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value;
  bytes[at + 1] = value >>> 8;
}

export function setU32(bytes: Uint8Array, at: number, value: number): void {
  setU16(bytes, at, value);
  setU16(bytes, at + 2, value >>> 16);
}

export function setU64(bytes: Uint8Array, at: number, value: bigint): void {
  setU32(bytes, at, Number(value & 0xffff_ffffn));
  setU32(bytes, at + 4, Number(value >> 32n));
}
