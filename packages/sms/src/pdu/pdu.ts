import type { Address } from "../address.ts";
import { alphabetOf, unpackSeptets } from "../alphabet.ts";
import { SmsError } from "../error.ts";
import { Reader } from "../reader.ts";
import { MAX_USER_DATA_BYTES, readUserData, type UserData, writeUserData } from "../user-data.ts";
import { readAddress, readSmscAddress, writeAddress, writeSmscAddress } from "./addresses.ts";
import {
  readTimestamp,
  readValidity,
  type Timestamp,
  type Validity,
  writeTimestamp,
  writeValidity,
} from "./times.ts";

interface Common {
  smsc: Address | undefined;
  /** TP-RP */
  replyPath: boolean;
  /** TP-SRR or TP-SRI */
  statusReport: boolean;
  protocolId: number;
  /** TP-DCS */
  coding: number;
  /** Text in the GSM alphabet is unpacked, a character to a byte. */
  userData: UserData;
}

/** Annex 6, table 7. */
export interface SmsSubmit extends Common {
  kind: "submit";
  rejectDuplicates: boolean;
  /** TP-MR */
  messageReference: number;
  to: Address;
  validity: Validity | undefined;
}

/** Annex 6, table 12. */
export interface SmsDeliver extends Common {
  kind: "deliver";
  moreMessages: boolean;
  from: Address;
  /** TP-SCTS */
  sentAt: Timestamp;
}

export type SmsPdu = SmsSubmit | SmsDeliver;

const TYPE_MASK = 0x03;
const Type = { deliver: 0, submit: 1 } as const;
const Flag = {
  rejectDuplicates: 0x04,
  noMoreMessages: 0x04,
  statusReport: 0x20,
  header: 0x40,
  replyPath: 0x80,
} as const;
const VALIDITY_SHIFT = 3;

/** Reads a PDU as a modem gives it, with the SMSC's address in front. */
export function decodeSmsPdu(bytes: Uint8Array): SmsPdu {
  const reader = new Reader(bytes);
  const smsc = readSmscAddress(reader);
  const flags = reader.u8("TP_MTI");
  const type = flags & TYPE_MASK;
  if (type > Type.submit) throw new SmsError(`TP_MTI is ${type}: neither SMS-DELIVER (0) nor SMS-SUBMIT (1)`);

  const head = type === Type.submit ? readSubmitHead(reader, flags) : readDeliverHead(reader, flags);
  const userData = readBody(reader, head.coding, (flags & Flag.header) !== 0);
  if (reader.remaining > 0) throw new SmsError(`${reader.remaining} more bytes follow TP_UD`);
  return {
    ...head,
    smsc,
    replyPath: (flags & Flag.replyPath) !== 0,
    statusReport: (flags & Flag.statusReport) !== 0,
    userData,
  };
}

/** EGTS is 8-bit data, so the packed GSM alphabet is not written. */
export function encodeSmsPdu(pdu: SmsPdu): Buffer {
  if (alphabetOf(pdu.coding) === "gsm")
    throw new SmsError(`TP_DCS ${pdu.coding} is 7-bit text, which is only read`);
  const flags =
    (pdu.replyPath ? Flag.replyPath : 0) |
    (pdu.userData.header ? Flag.header : 0) |
    (pdu.statusReport ? Flag.statusReport : 0);
  const head = pdu.kind === "submit" ? writeSubmitHead(pdu, flags) : writeDeliverHead(pdu, flags);
  const body = writeUserData(pdu.userData);
  return Buffer.concat([writeSmscAddress(pdu.smsc), ...head, Buffer.of(body.length), body]);
}

type Head<Pdu> = Omit<Pdu, "smsc" | "replyPath" | "statusReport" | "userData">;

function readSubmitHead(reader: Reader, flags: number): Head<SmsSubmit> {
  return {
    kind: "submit",
    rejectDuplicates: (flags & Flag.rejectDuplicates) !== 0,
    messageReference: reader.u8("TP_MR"),
    to: readAddress(reader, "TP_DA"),
    protocolId: reader.u8("TP_PID"),
    coding: reader.u8("TP_DCS"),
    validity: readValidity(reader, (flags >> VALIDITY_SHIFT) & 3),
  };
}

function writeSubmitHead(pdu: SmsSubmit, flags: number): Uint8Array[] {
  const validity = writeValidity(pdu.validity);
  const ownFlags =
    Type.submit | (pdu.rejectDuplicates ? Flag.rejectDuplicates : 0) | (validity.format << VALIDITY_SHIFT);
  return [
    Buffer.of(flags | ownFlags, pdu.messageReference),
    writeAddress(pdu.to),
    Buffer.of(pdu.protocolId, pdu.coding),
    validity.bytes,
  ];
}

function readDeliverHead(reader: Reader, flags: number): Head<SmsDeliver> {
  return {
    kind: "deliver",
    moreMessages: (flags & Flag.noMoreMessages) === 0,
    from: readAddress(reader, "TP_OA"),
    protocolId: reader.u8("TP_PID"),
    coding: reader.u8("TP_DCS"),
    sentAt: readTimestamp(reader, "TP_SCTS"),
  };
}

function writeDeliverHead(pdu: SmsDeliver, flags: number): Uint8Array[] {
  return [
    Buffer.of(flags | Type.deliver | (pdu.moreMessages ? 0 : Flag.noMoreMessages)),
    writeAddress(pdu.from),
    Buffer.of(pdu.protocolId, pdu.coding),
    writeTimestamp(pdu.sentAt),
  ];
}

/** In the GSM alphabet TP-UDL counts septets, and the text starts at the first whole one after the header. */
function readBody(reader: Reader, coding: number, hasHeader: boolean): UserData {
  const length = reader.u8("TP_UDL");
  const isPacked = alphabetOf(coding) === "gsm";
  const size = isPacked ? Math.ceil((length * 7) / 8) : length;
  if (size > MAX_USER_DATA_BYTES)
    throw new SmsError(`TP_UD is ${size} bytes; one SMS holds ${MAX_USER_DATA_BYTES}`);

  const bytes = reader.bytes("TP_UD", size);
  const { header, data } = readUserData(bytes, hasHeader);
  if (!isPacked) return { header, data };
  const headerSeptets = Math.ceil(((size - data.length) * 8) / 7);
  return { header, data: unpackSeptets(bytes, length).subarray(headerSeptets) };
}
