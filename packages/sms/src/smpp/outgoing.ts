import type { Address } from "../address.ts";
import { BINARY_CODING } from "../alphabet.ts";
import { type UserData, writeUserData } from "../user-data.ts";

const INTERFACE_VERSION = 0x34;
/** In esm_class. */
export const HAS_HEADER = 0x40;
/** In registered_delivery: a receipt for success and for failure alike. */
const FINAL_RECEIPT = 1;
const MAX_VALIDITY_SECONDS = 31 * 86_400;

export interface Credentials {
  systemId: string;
  password: string;
  systemType: string;
}

export interface BinaryMessage {
  from: Address;
  to: Address;
  userData: UserData;
  /** With it a receipt is asked for, and the SMSC gives up after this long. */
  validSeconds?: number;
}

/** The body of bind_transceiver (SMPP 3.4, 4.1.5), for any address. */
export function writeBind({ systemId, password, systemType }: Credentials): Buffer {
  const anyAddress = writeAddress({ ton: 0, npi: 0, value: "" });
  return Buffer.concat([
    ...[systemId, password, systemType].map(writeText),
    Buffer.of(INTERFACE_VERSION),
    anyAddress,
  ]);
}

/** The body of submit_sm (4.4.1), which deliver_sm shares. */
export function writeShortMessage({ from, to, userData, validSeconds }: BinaryMessage): Buffer {
  const message = writeUserData(userData);
  const [serviceType, schedule, protocolId, priority, replace, cannedId] = ["", "", 0, 0, 0, 0] as const;
  return Buffer.concat([
    writeText(serviceType),
    writeAddress(from),
    writeAddress(to),
    Buffer.of(userData.header ? HAS_HEADER : 0, protocolId, priority),
    writeText(schedule),
    writeText(validSeconds === undefined ? "" : relativeTime(validSeconds)),
    Buffer.of(
      validSeconds === undefined ? 0 : FINAL_RECEIPT,
      replace,
      BINARY_CODING,
      cannedId,
      message.length,
    ),
    message,
  ]);
}

export function writeText(text: string): Buffer {
  return Buffer.from(`${text}\0`, "latin1");
}

function writeAddress({ ton, npi, value }: Address): Buffer {
  return Buffer.concat([Buffer.of(ton, npi), writeText(value)]);
}

/** SMPP 3.4, 7.1.1.2. Being relative, it does not depend on the two clocks agreeing. */
function relativeTime(validSeconds: number): string {
  const seconds = Math.min(Math.max(Math.ceil(validSeconds), 1), MAX_VALIDITY_SECONDS);
  const fields = [seconds / 86_400, (seconds / 3600) % 24, (seconds / 60) % 60, seconds % 60];
  return `0000${fields.map((field) => String(Math.floor(field)).padStart(2, "0")).join("")}000R`;
}
