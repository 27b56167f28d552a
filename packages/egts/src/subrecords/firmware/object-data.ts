import { badValue, checkInteger } from "../../wire/range.ts";
import type { SubrecordCodec } from "../codec.ts";
import type { FieldReader } from "../field-reader.ts";
import type { FieldWriter } from "../field-writer.ts";
import { type Leftovers, restoreSpareBits, spareBitsOf } from "../leftovers.ts";
import { type ModuleVersion, readModuleVersion, writeModuleVersion } from "../module-version.ts";

/** OT: what is being loaded. */
export const ObjectType = { firmware: 0, configuration: 1 } as const;

/** MT: where it goes. */
export const ObjectTarget = { peripheral: 0, terminal: 1 } as const;

/** ODH: describes a file that is being loaded into a terminal. */
export interface ObjectHeader extends Pick<Leftovers, "spareBits"> {
  /** An `ObjectType`. */
  objectType: number;
  /** An `ObjectTarget`. */
  target: number;
  /** CMI: the component, or the port of a peripheral. */
  componentId: number;
  version: ModuleVersion;
  /** WOS: the `crc16` of the whole file. */
  checksum: number;
  fileName: string;
}

/** One part of a file. */
export interface ServicePartData extends Leftovers {
  kind: "servicePartData";
  /** The same in all parts of one file. */
  objectId: number;
  /** From 1. */
  partNumber: number;
  partCount: number;
  /** In part 1 and in no other. */
  header?: ObjectHeader;
  data: Uint8Array;
}

/** A whole file. */
export interface ServiceFullData extends Leftovers {
  kind: "serviceFullData";
  header: ObjectHeader;
  data: Uint8Array;
}

const FIRST_PART = 1;
const TWO_BITS = 0x03;
const OBJECT_TYPE_SHIFT = 2;
const RESERVED = 0xf0;

export const servicePartData: SubrecordCodec<ServicePartData> = {
  read(reader: FieldReader): ServicePartData {
    const objectId = reader.u16("objectId");
    const partNumber = reader.u16("partNumber");
    return {
      kind: "servicePartData",
      objectId,
      partNumber,
      partCount: reader.u16("partCount"),
      header: partNumber === FIRST_PART ? readObjectHeader(reader) : undefined,
      data: reader.rest(),
    };
  },
  write(writer: FieldWriter, part: ServicePartData): void {
    writer.u16("objectId", part.objectId);
    writer.u16("partNumber", part.partNumber);
    writer.u16("partCount", part.partCount);
    if ((part.partNumber === FIRST_PART) !== (part.header !== undefined)) {
      throw badValue("header", "must be set in part 1 and in no other");
    }
    if (part.header !== undefined) writeObjectHeader(writer, part.header);
    writer.bytes("data", part.data);
  },
};

export const serviceFullData: SubrecordCodec<ServiceFullData> = {
  read(reader: FieldReader): ServiceFullData {
    return { kind: "serviceFullData", header: readObjectHeader(reader), data: reader.rest() };
  },
  write(writer: FieldWriter, file: ServiceFullData): void {
    writeObjectHeader(writer, file.header);
    writer.bytes("data", file.data);
  },
};

function readObjectHeader(reader: FieldReader): ObjectHeader {
  const attributes = reader.u8("header");
  return {
    objectType: (attributes >> OBJECT_TYPE_SHIFT) & TWO_BITS,
    target: attributes & TWO_BITS,
    componentId: reader.u8("header.componentId"),
    version: readModuleVersion(reader, "header.version"),
    checksum: reader.u16("header.checksum"),
    fileName: reader.terminatedText("header.fileName"),
    spareBits: spareBitsOf(attributes, RESERVED),
  };
}

function writeObjectHeader(writer: FieldWriter, header: ObjectHeader): void {
  const attributes =
    (checkInteger("header.objectType", header.objectType, TWO_BITS) << OBJECT_TYPE_SHIFT) |
    checkInteger("header.target", header.target, TWO_BITS);
  writer.u8("header", attributes | restoreSpareBits(header, RESERVED));
  writer.u8("header.componentId", header.componentId);
  writeModuleVersion(writer, "header.version", header.version);
  writer.u16("header.checksum", header.checksum);
  writer.terminatedText("header.fileName", header.fileName);
}
