import type { Address } from "../address.ts";
import { Reader } from "../reader.ts";
import { type Concatenation, concatenationOf, isInRange, readUserData } from "../user-data.ts";
import { SmppCommand } from "./codes.ts";
import type { SmppFrame } from "./frame.ts";
import { HAS_HEADER } from "./outgoing.ts";

/** SMPP 3.4, 5.3.2. */
const Tag = {
  receiptedMessageId: 0x001e,
  sarReference: 0x020c,
  sarTotal: 0x020e,
  sarNumber: 0x020f,
  messagePayload: 0x0424,
  messageState: 0x0427,
} as const;

/** The message type in esm_class (5.2.12). Any but 0 reports on a message that was sent. */
const TYPE_MASK = 0x3c;

/** By message_state (5.2.28), as the text of a receipt spells them (appendix B). */
const STATES = ["", "ENROUTE", "DELIVRD", "EXPIRED", "DELETED", "UNDELIV", "ACCEPTD", "UNKNOWN", "REJECTD"];
const FAILED_STATES = /^(EXPIRED|DELETED|UNDELIV|REJECT|FAILED)/;

export interface IncomingMessage {
  kind: "message";
  from: Address;
  /** data_coding */
  coding: number;
  data: Uint8Array;
  /** Set for a part of a longer message. */
  concatenation: Concatenation | undefined;
}

export interface DeliveryReceipt {
  kind: "receipt";
  /** The handset that the message was for. */
  from: Address;
  messageId: string;
  /** Such as DELIVRD or UNDELIV. */
  state: string;
  /** Open while the SMSC is still trying, and when it does not know. */
  outcome: "delivered" | "failed" | "open";
}

type Options = ReadonlyMap<number, Buffer>;

/** Reads a deliver_sm (4.6.1) or a data_sm (4.7.1). */
export function readDelivery({ command, body }: SmppFrame): IncomingMessage | DeliveryReceipt {
  const reader = new Reader(body);
  reader.text("service_type");
  const from = readAddress(reader, "source_addr");
  readAddress(reader, "destination_addr");
  const esmClass = reader.u8("esm_class");
  const { coding, text } =
    command === SmppCommand.dataSm ? readDataFields(reader) : readDeliverFields(reader);
  const options = readOptions(reader);
  const payload = options.get(Tag.messagePayload) ?? Buffer.of();
  const content = payload.length > 0 ? payload : text;
  if (esmClass & TYPE_MASK) return readReceipt(from, content.toString("latin1"), options);

  const userData = readUserData(content, (esmClass & HAS_HEADER) !== 0);
  const concatenation = concatenationOf(userData) ?? readSegmentation(options);
  return { kind: "message", from, coding, data: userData.data, concatenation };
}

/** The message_id of a submit_sm_resp. */
export function readMessageId(body: Uint8Array): string {
  return Buffer.from(body).toString("latin1").split("\0", 1).join("");
}

function readAddress(reader: Reader, field: string): Address {
  return { ton: reader.u8(`${field}_ton`), npi: reader.u8(`${field}_npi`), value: reader.text(field) };
}

function readDeliverFields(reader: Reader): { coding: number; text: Buffer } {
  reader.bytes("protocol_id and priority_flag", 2);
  reader.text("schedule_delivery_time");
  reader.text("validity_period");
  reader.bytes("registered_delivery and replace_if_present_flag", 2);
  const coding = reader.u8("data_coding");
  reader.u8("sm_default_msg_id");
  return { coding, text: reader.bytes("short_message", reader.u8("sm_length")) };
}

function readDataFields(reader: Reader): { coding: number; text: Buffer } {
  reader.u8("registered_delivery");
  return { coding: reader.u8("data_coding"), text: Buffer.of() };
}

/** A stray byte or two at the end is no reason to lose the message. */
function readOptions(reader: Reader): Options {
  const options = new Map<number, Buffer>();
  while (reader.remaining >= 4) {
    const tag = reader.u16("a tag");
    const field = `optional parameter 0x${tag.toString(16)}`;
    options.set(tag, reader.bytes(field, reader.u16(field)));
  }
  return options;
}

function integerOf(options: Options, tag: number): number | undefined {
  const value = options.get(tag);
  return value?.length === 1 || value?.length === 2 ? value.readUIntBE(0, value.length) : undefined;
}

/** An SMSC may take the header off and say the same in the sar_* parameters. */
function readSegmentation(options: Options): Concatenation | undefined {
  const reference = integerOf(options, Tag.sarReference);
  const total = options.get(Tag.sarTotal)?.at(-1) ?? 0;
  const number = options.get(Tag.sarNumber)?.at(-1) ?? 0;
  if (reference === undefined) return undefined;
  return isInRange({ reference, total, number }) ? { reference, total, number } : undefined;
}

function readReceipt(from: Address, text: string, options: Options): DeliveryReceipt {
  // What follows "text:" is the start of the message itself.
  const [fields = ""] = text.split(/\btext:/i, 1);
  const fieldOf = (name: string): string => new RegExp(`\\b${name}:([!-~]+)`, "i").exec(fields)?.[1] ?? "";
  const messageId = readMessageId(options.get(Tag.receiptedMessageId) ?? Buffer.of()) || fieldOf("id");
  const state =
    STATES[integerOf(options, Tag.messageState) ?? 0] || fieldOf("stat").toUpperCase().slice(0, 16);
  const outcome = state.startsWith("DELIV") ? "delivered" : FAILED_STATES.test(state) ? "failed" : "open";
  return { kind: "receipt", from, messageId, state, outcome };
}
