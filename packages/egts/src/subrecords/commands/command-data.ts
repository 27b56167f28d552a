import { bitIfPresent } from "../../wire/flags.ts";
import { badValue, checkInteger } from "../../wire/range.ts";
import type { SubrecordCodec } from "../codec.ts";
import type { FieldReader } from "../field-reader.ts";
import type { FieldWriter } from "../field-writer.ts";
import { type Leftovers, restoreSpareBits, spareBitsOf } from "../leftovers.ts";

/** CT (annex 8, 3.2). */
export const CommandType = {
  commandConfirmation: 1,
  messageConfirmation: 2,
  messageFromTerminal: 3,
  messageToTerminal: 4,
  command: 5,
  deleteCommand: 6,
  subrequest: 7,
  delivered: 8,
} as const;

/** CCT. */
export const Confirmation = {
  ok: 0,
  error: 1,
  illegal: 2,
  deleted: 3,
  notFound: 4,
  negative: 5,
  inProgress: 6,
} as const;

/** ACT. */
export const CommandAction = { run: 0, read: 1, set: 2, add: 3, delete: 4 } as const;

/** CHS. The standard lists both 2 and 4 as binary data. */
export const Charset = {
  cp1251: 0,
  ia5: 1,
  binary: 2,
  latin1: 3,
  binaryAlternate: 4,
  jis: 5,
  cyrillic: 6,
  hebrew: 7,
  ucs2: 8,
} as const;

/** The body of a confirmation (annex 8, table 12). */
export interface CommandReply {
  /** ADR */
  moduleAddress: number;
  /** CCD: a `CommandCode`. */
  code: number;
  /** DT. Its form depends on `code`. */
  data?: Uint8Array;
}

/** The body of a command (annex 8, table 11). */
export interface CommandRequest extends CommandReply {
  /** A `CommandAction`. */
  action: number;
  /** SZ: a parameter being added takes 2 to this power bytes. */
  sizeExponent?: number;
}

/** A command, a message, or the confirmation of one. At most one of the last four fields is set. */
export interface CommandData extends Leftovers {
  kind: "commandData";
  /** A `CommandType`. */
  commandType: number;
  /** A `Confirmation`; it has a meaning only in the three types that confirm. */
  confirmation?: number;
  /** CID. A confirmation repeats it. */
  commandId: number;
  /** SID */
  sourceId: number;
  /** A `Charset`; CP-1251 if left out. */
  charset?: number;
  /** AC: a secret that unlocks some commands. */
  authorizationCode?: Uint8Array;
  /** The body of a `command`. */
  request?: CommandRequest;
  /** The body of a `commandConfirmation`. */
  reply?: CommandReply;
  /** The body of a message in CP-1251. */
  text?: string;
  /** Any other body. */
  data?: Uint8Array;
}

type BodyField = "request" | "reply" | "text" | "data";

const NIBBLE = 0x0f;
const HAS_CHARSET = 0x01;
const HAS_AUTHORIZATION = 0x02;
const RESERVED = 0xfc;
const SHORTEST_REPLY_BYTES = 4;

export const commandData: SubrecordCodec<CommandData> = {
  read(reader: FieldReader): CommandData {
    const types = reader.u8("commandType");
    const value: CommandData = {
      kind: "commandData",
      commandType: types >> 4,
      confirmation: types & NIBBLE,
      commandId: reader.u32("commandId"),
      sourceId: reader.u32("sourceId"),
    };
    const flags = reader.u8("flags");
    if (flags & HAS_CHARSET) value.charset = reader.u8("charset");
    if (flags & HAS_AUTHORIZATION) {
      value.authorizationCode = reader.bytes("authorizationCode", reader.u8("authorizationCode"));
    }
    if (reader.remaining > 0) readBody(reader, value);
    value.spareBits = spareBitsOf(flags, RESERVED);
    return value;
  },

  write(writer: FieldWriter, value: CommandData): void {
    const { charset, authorizationCode } = value;
    const flags = bitIfPresent(charset, HAS_CHARSET) | bitIfPresent(authorizationCode, HAS_AUTHORIZATION);
    const commandType = checkInteger("commandType", value.commandType, NIBBLE);
    writer.u8(
      "commandType",
      (commandType << 4) | checkInteger("confirmation", value.confirmation ?? 0, NIBBLE),
    );
    writer.u32("commandId", value.commandId);
    writer.u32("sourceId", value.sourceId);
    writer.u8("flags", flags | restoreSpareBits(value, RESERVED));
    if (charset !== undefined) writer.u8("charset", charset);
    if (authorizationCode !== undefined) {
      writer.u8("authorizationCode.length", authorizationCode.length);
      writer.bytes("authorizationCode", authorizationCode);
    }
    writeBody(writer, value);
  },
};

function bodyFieldOf({ commandType, charset = Charset.cp1251 }: CommandData): BodyField {
  switch (commandType) {
    case CommandType.command:
      return "request";
    case CommandType.commandConfirmation:
      return "reply";
    case CommandType.messageFromTerminal:
    case CommandType.messageToTerminal:
      return charset === Charset.cp1251 ? "text" : "data";
    default:
      return "data";
  }
}

function readBody(reader: FieldReader, value: CommandData): void {
  const field = bodyFieldOf(value);
  if (field === "request") {
    value.request = readRequest(reader);
  } else if (field === "reply" && reader.remaining >= SHORTEST_REPLY_BYTES) {
    value.reply = { moduleAddress: reader.u16("reply.moduleAddress"), ...readCodeAndData(reader, field) };
  } else if (field === "text") {
    value.text = reader.trailingText();
  } else {
    // A confirmation with a stunted body lands here too: it still says how its command ended.
    value.data = reader.rest();
  }
}

function readRequest(reader: FieldReader): CommandRequest {
  const moduleAddress = reader.u16("request.moduleAddress");
  const sizeAndAction = reader.u8("request.action");
  return {
    moduleAddress,
    action: sizeAndAction & NIBBLE,
    sizeExponent: sizeAndAction >> 4 || undefined,
    ...readCodeAndData(reader, "request"),
  };
}

function readCodeAndData(reader: FieldReader, field: BodyField): Pick<CommandReply, "code" | "data"> {
  return { code: reader.u16(`${field}.code`), data: reader.remaining > 0 ? reader.rest() : undefined };
}

function writeBody(writer: FieldWriter, value: CommandData): void {
  checkBodyFields(value);
  const { request, reply, text, data } = value;
  if (request !== undefined) {
    const size = checkInteger("request.sizeExponent", request.sizeExponent ?? 0, NIBBLE);
    writer.u16("request.moduleAddress", request.moduleAddress);
    writer.u8("request.action", (size << 4) | checkInteger("request.action", request.action, NIBBLE));
    writeCodeAndData(writer, "request", request);
  }
  if (reply !== undefined) {
    writer.u16("reply.moduleAddress", reply.moduleAddress);
    writeCodeAndData(writer, "reply", reply);
  }
  if (text !== undefined) writer.text("text", text);
  if (data !== undefined) writer.bytes("data", data);
}

function checkBodyFields(value: CommandData): void {
  for (const field of ["request", "reply", "text"] as const) {
    if (value[field] === undefined) continue;
    if (field !== bodyFieldOf(value)) throw badValue(field, "does not go with this commandType or charset");
    if (value.data !== undefined) throw badValue(field, "and data cannot both be set");
  }
}

function writeCodeAndData(writer: FieldWriter, field: BodyField, body: CommandReply): void {
  writer.u16(`${field}.code`, body.code);
  if (body.data !== undefined) writer.bytes(`${field}.data`, body.data);
}
