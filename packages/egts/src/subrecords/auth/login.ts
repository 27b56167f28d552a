import type { Priority } from "../../codes/protocol.ts";
import { bitIf, bitIfPresent, isSet } from "../../wire/flags.ts";
import { checkInteger } from "../../wire/range.ts";
import type { SubrecordCodec } from "../codec.ts";
import type { FieldReader } from "../field-reader.ts";
import type { FieldWriter } from "../field-writer.ts";
import { type Leftovers, restoreSpareBits, spareBitsOf } from "../leftovers.ts";

/** The accepting side's request for a password. With no fields set, it asks for one in the clear. */
export interface AuthParams extends Leftovers {
  kind: "authParams";
  /** ENA; 0 is none. */
  encryption?: number;
  publicKey?: Uint8Array;
  /** ISL */
  identityStringLength?: number;
  /** MSZ */
  modulusSize?: number;
  /** SS */
  serverSequence?: string;
  /** EXP */
  exponent?: string;
}

export interface AuthInfo extends Leftovers {
  kind: "authInfo";
  userName: string;
  password: string;
  /** SS, repeated from AUTH_PARAMS. */
  serverSequence?: string;
}

/** SST of SERVICE_INFO. */
export const ServiceState = {
  inService: 0,
  outOfService: 128,
  denied: 129,
  notConfigured: 130,
  temporarilyDown: 131,
} as const;

/** A service that the sender offers or asks for. */
export interface ServiceInfo extends Leftovers {
  kind: "serviceInfo";
  /** A `Service`. */
  service: number;
  /** A `ServiceState`. */
  state: number;
  requested: boolean;
  routingPriority: Priority;
}

/** The verdict on a login: the subrecord RESULT_CODE. */
export interface AuthResult extends Leftovers {
  kind: "resultCode";
  /** A `ResultCode`. */
  result: number;
}

const ENCRYPTION = 0x03;
const HAS_PUBLIC_KEY = 0x04;
const HAS_IDENTITY_LENGTH = 0x08;
const HAS_MODULUS_SIZE = 0x10;
const HAS_SERVER_SEQUENCE = 0x20;
const HAS_EXPONENT = 0x40;
const PARAMS_RESERVED = 0x80;

const REQUESTED = 0x80;
const SERVICE_RESERVED = 0x7c;
const ROUTING_PRIORITY = 0x03;

export const authParams: SubrecordCodec<AuthParams> = {
  read(reader: FieldReader): AuthParams {
    const flags = reader.u8("flags");
    return {
      kind: "authParams",
      encryption: flags & ENCRYPTION,
      publicKey: flags & HAS_PUBLIC_KEY ? reader.bytes("publicKey", reader.u16("publicKey")) : undefined,
      identityStringLength: flags & HAS_IDENTITY_LENGTH ? reader.u16("identityStringLength") : undefined,
      modulusSize: flags & HAS_MODULUS_SIZE ? reader.u16("modulusSize") : undefined,
      serverSequence: flags & HAS_SERVER_SEQUENCE ? reader.terminatedText("serverSequence") : undefined,
      exponent: flags & HAS_EXPONENT ? reader.terminatedText("exponent") : undefined,
      spareBits: spareBitsOf(flags, PARAMS_RESERVED),
    };
  },
  write(writer: FieldWriter, value: AuthParams): void {
    const { publicKey, identityStringLength, modulusSize, serverSequence, exponent } = value;
    const flags =
      checkInteger("encryption", value.encryption ?? 0, ENCRYPTION) |
      bitIfPresent(publicKey, HAS_PUBLIC_KEY) |
      bitIfPresent(identityStringLength, HAS_IDENTITY_LENGTH) |
      bitIfPresent(modulusSize, HAS_MODULUS_SIZE) |
      bitIfPresent(serverSequence, HAS_SERVER_SEQUENCE) |
      bitIfPresent(exponent, HAS_EXPONENT);
    writer.u8("flags", flags | restoreSpareBits(value, PARAMS_RESERVED));
    if (publicKey !== undefined) {
      writer.u16("publicKey.length", publicKey.length);
      writer.bytes("publicKey", publicKey);
    }
    if (identityStringLength !== undefined) writer.u16("identityStringLength", identityStringLength);
    if (modulusSize !== undefined) writer.u16("modulusSize", modulusSize);
    if (serverSequence !== undefined) writer.terminatedText("serverSequence", serverSequence);
    if (exponent !== undefined) writer.terminatedText("exponent", exponent);
  },
};

export const authInfo: SubrecordCodec<AuthInfo> = {
  read(reader: FieldReader): AuthInfo {
    return {
      kind: "authInfo",
      userName: reader.terminatedText("userName"),
      password: reader.terminatedText("password"),
      serverSequence: reader.remaining > 0 ? reader.terminatedText("serverSequence") : undefined,
    };
  },
  write(writer: FieldWriter, value: AuthInfo): void {
    writer.terminatedText("userName", value.userName);
    writer.terminatedText("password", value.password);
    if (value.serverSequence !== undefined) writer.terminatedText("serverSequence", value.serverSequence);
  },
};

export const serviceInfo: SubrecordCodec<ServiceInfo> = {
  read(reader: FieldReader): ServiceInfo {
    const service = reader.u8("service");
    const state = reader.u8("state");
    const flags = reader.u8("flags");
    return {
      kind: "serviceInfo",
      service,
      state,
      requested: isSet(flags, REQUESTED),
      routingPriority: (flags & ROUTING_PRIORITY) as Priority,
      spareBits: spareBitsOf(flags, SERVICE_RESERVED),
    };
  },
  write(writer: FieldWriter, value: ServiceInfo): void {
    const priority = checkInteger("routingPriority", value.routingPriority, ROUTING_PRIORITY);
    writer.u8("service", value.service);
    writer.u8("state", value.state);
    writer.u8(
      "flags",
      bitIf(value.requested, REQUESTED) | restoreSpareBits(value, SERVICE_RESERVED) | priority,
    );
  },
};

export const resultCode: SubrecordCodec<AuthResult> = {
  read(reader: FieldReader): AuthResult {
    return { kind: "resultCode", result: reader.u8("result") };
  },
  write(writer: FieldWriter, value: AuthResult): void {
    writer.u8("result", value.result);
  },
};
