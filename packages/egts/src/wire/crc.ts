import { getU8 } from "./integers.ts";

/** The CRC of `byte` followed by `zeros` zero bytes, for an unreflected polynomial of `width` bits. */
function remainder(byte: number, zeros: number, polynomial: number, width: number): number {
  let crc = byte << (width - 8);
  for (let bit = 0; bit < 8 * (zeros + 1); bit++) {
    const carry = crc >> (width - 1);
    crc = ((crc << 1) ^ (carry ? polynomial : 0)) & ((1 << width) - 1);
  }
  return crc;
}

const CRC8_TABLE = Uint8Array.from({ length: 256 }, (_, byte) => remainder(byte, 0, 0x31, 8));

/** Eight tables end to end, so that one step takes eight bytes ("slicing by 8"). */
const CRC16_TABLES = Uint16Array.from({ length: 8 * 256 }, (_, index) =>
  remainder(index & 0xff, index >> 8, 0x1021, 16),
);

function crc16Of(byte: number, zeros: number): number {
  return CRC16_TABLES[(zeros << 8) | byte] as number;
}

/** HCS: polynomial 0x31, initial value 0xFF. */
export function crc8(bytes: Uint8Array, start = 0, end: number = bytes.length): number {
  let crc = 0xff;
  for (let at = start; at < end; at++) {
    crc = getU8(CRC8_TABLE, crc ^ getU8(bytes, at));
  }
  return crc;
}

/** SFRCS: polynomial 0x1021, initial value 0xFFFF. */
export function crc16(bytes: Uint8Array, start = 0, end: number = bytes.length): number {
  let crc = 0xffff;
  let at = start;
  for (; at + 8 <= end; at += 8) {
    crc =
      crc16Of(getU8(bytes, at) ^ (crc >> 8), 7) ^
      crc16Of(getU8(bytes, at + 1) ^ (crc & 0xff), 6) ^
      crc16Of(getU8(bytes, at + 2), 5) ^
      crc16Of(getU8(bytes, at + 3), 4) ^
      crc16Of(getU8(bytes, at + 4), 3) ^
      crc16Of(getU8(bytes, at + 5), 2) ^
      crc16Of(getU8(bytes, at + 6), 1) ^
      crc16Of(getU8(bytes, at + 7), 0);
  }
  for (; at < end; at++) {
    crc = ((crc << 8) & 0xffff) ^ crc16Of(getU8(bytes, at) ^ (crc >> 8), 0);
  }
  return crc;
}
