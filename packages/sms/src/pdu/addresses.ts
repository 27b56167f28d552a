import { type Address, TypeOfNumber } from "../address.ts";
import { decodeGsm, unpackSeptets } from "../alphabet.ts";
import { SmsError } from "../error.ts";
import type { Reader } from "../reader.ts";

/** 3GPP TS 23.040, 9.1.2.3. */
const DIGITS = "0123456789*#abc";
const FILLER = 0xf;
const MAX_DIGITS = 20;

/** Its length counts bytes, with the type's; 0 leaves the choice to the SIM (annex 6, 7.3 to 7.5). */
export function readSmscAddress(reader: Reader): Address | undefined {
  const length = reader.u8("SMSC_AL");
  return length === 0 ? undefined : readValue(reader, "SMSC_A", (length - 1) * 2);
}

export function writeSmscAddress(address: Address | undefined): Buffer {
  const value = address ? writeValue(address) : [];
  return Buffer.of(value.length, ...value);
}

/** Its length counts digits (annex 6, 7.13). */
export function readAddress(reader: Reader, field: string): Address {
  return readValue(reader, field, reader.u8(`${field}_L`));
}

export function writeAddress(address: Address): Buffer {
  return Buffer.of(address.value.length, ...writeValue(address));
}

function readValue(reader: Reader, field: string, digits: number): Address {
  if (digits > MAX_DIGITS) throw new SmsError(`${field} has ${digits} digits; the most is ${MAX_DIGITS}`);
  const type = reader.u8(`the type of ${field}`);
  const bytes = reader.bytes(field, Math.ceil(digits / 2));
  const ton = (type >> 4) & 7;
  const value =
    ton === TypeOfNumber.alphanumeric
      ? decodeGsm(unpackSeptets(bytes, Math.floor((digits * 4) / 7)))
      : Array.from(bytes, (byte) => DIGITS.charAt(byte & 0xf) + DIGITS.charAt(byte >> 4))
          .join("")
          .slice(0, digits);
  return { ton, npi: type & 0xf, value };
}

function writeValue({ ton, npi, value }: Address): number[] {
  const digits = Array.from(value, (digit) => DIGITS.indexOf(digit));
  if (ton === TypeOfNumber.alphanumeric || digits.includes(-1) || digits.length > MAX_DIGITS) {
    throw new SmsError(`"${value}" is not a number of up to ${MAX_DIGITS} digits`);
  }
  const bytes = [0x80 | (ton << 4) | npi];
  for (let index = 0; index < digits.length; index += 2) {
    bytes.push((digits[index] ?? 0) | ((digits[index + 1] ?? FILLER) << 4));
  }
  return bytes;
}
