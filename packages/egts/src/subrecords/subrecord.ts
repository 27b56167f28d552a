import { type ProtocolVersion, SubrecordType } from "../codes/protocol.ts";
import type { ResultCode } from "../codes/result-code.ts";
import type { SubrecordSpan } from "../envelope/record.ts";
import { EgtsError } from "../error.ts";
import { setParts, totalLength } from "../wire/parts.ts";
import { codecOf, type KnownKind, type KnownSubrecord, kindOf } from "./catalogue.ts";
import { FieldReader } from "./field-reader.ts";
import { FieldWriter } from "./field-writer.ts";

/** A subrecord of a type that its service does not define, such as a vendor's own. */
export interface UnknownSubrecord {
  kind: "unknown";
  type: number;
  /** Its body, without SRT and SRL. */
  data: Uint8Array;
}

/** A subrecord of a known type whose body could not be read, and the `EgtsError` that says why. */
export interface MalformedSubrecord extends Omit<UnknownSubrecord, "kind"> {
  kind: "malformed";
  code: ResultCode;
  offset: number;
  message: string;
}

export type Subrecord = KnownSubrecord | UnknownSubrecord | MalformedSubrecord;

/** Never throws. `service` is the recipient service of the record that holds the subrecord. */
export function decodeSubrecord(
  bytes: Uint8Array,
  span: SubrecordSpan,
  service: number,
  version: ProtocolVersion,
): Subrecord {
  try {
    const kind = kindOf(bytes, span, service);
    if (kind === undefined) return { kind: "unknown", type: span.type, data: bodyOf(bytes, span) };
    return decodeKnown(bytes, span, kind, version);
  } catch (error) {
    if (!(error instanceof EgtsError)) throw error;
    const { code, offset, message } = error;
    return { kind: "malformed", type: span.type, data: bodyOf(bytes, span), code, offset, message };
  }
}

/** The whole subrecord, with its SRT and SRL. Fields that `version` has no place for are left out. */
export function encodeSubrecord(subrecord: Subrecord, version: ProtocolVersion = 1): Uint8Array {
  try {
    if (subrecord.kind === "unknown" || subrecord.kind === "malformed") return encodeOpaque(subrecord);
    return encodeKnown(subrecord, version);
  } catch (error) {
    if (!(error instanceof EgtsError)) throw error;
    throw new EgtsError(error.code, error.offset, `${subrecord.kind}.${error.message}`);
  }
}

/** Several subrecords end to end: the data of a record, as `writeRecord` takes it. */
export function encodeSubrecords(subrecords: readonly Subrecord[], version: ProtocolVersion = 1): Uint8Array {
  const parts = subrecords.map((subrecord) => encodeSubrecord(subrecord, version));
  const data = new Uint8Array(totalLength(parts));
  setParts(data, 0, parts);
  return data;
}

/** SRT of a subrecord. */
export function subrecordTypeOf(subrecord: Subrecord): number {
  if (subrecord.kind === "unknown" || subrecord.kind === "malformed") return subrecord.type;
  return ("type" in subrecord ? subrecord.type : undefined) ?? SubrecordType[subrecord.kind];
}

function decodeKnown(
  bytes: Uint8Array,
  span: SubrecordSpan,
  kind: KnownKind,
  version: ProtocolVersion,
): KnownSubrecord {
  const reader = new FieldReader(bytes, span.dataStart, span.end);
  const value = codecOf(kind).read(reader, version);
  reader.keepLeftovers(value);
  if (
    span.type === SubrecordType.stateOrAccelData &&
    (value.kind === "stateData" || value.kind === "accelData")
  ) {
    value.type = span.type;
  }
  return value;
}

function bodyOf(bytes: Uint8Array, span: SubrecordSpan): Uint8Array {
  return new Uint8Array(bytes.subarray(span.dataStart, span.end));
}

function encodeKnown(subrecord: KnownSubrecord, version: ProtocolVersion): Uint8Array {
  const writer = new FieldWriter(subrecord.padding);
  codecOf(subrecord.kind).write(writer, subrecord, version);
  if (subrecord.surplus !== undefined) writer.bytes("surplus", subrecord.surplus);
  return writer.finish(subrecordTypeOf(subrecord));
}

function encodeOpaque(subrecord: UnknownSubrecord | MalformedSubrecord): Uint8Array {
  const writer = new FieldWriter(undefined);
  writer.bytes("data", subrecord.data);
  return writer.finish(subrecord.type);
}
