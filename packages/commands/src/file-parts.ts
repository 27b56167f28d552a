import { crc16, encodeSubrecord, type ObjectHeader, ObjectTarget, ObjectType } from "@apnk/egts";
import { encodeText } from "./charsets.ts";
import { CommandError, checkRange, oneOf } from "./error.ts";

export const MAX_FILE_BYTES = 16 * 1024 * 1024;
const MAX_PARTS = 0xffff;
const MAX_PART_BYTES = 65_400;
const MAX_NAME_BYTES = 64;
/** SRT and SRL. */
const SUBRECORD_BYTES = 3;
/** ID, PN and EPQ. */
const NUMBERING_BYTES = 6;
/** ODH without the letters of its file name. */
const HEADER_BYTES = 7;

/** A file as a person gives it. An empty string is the same as nothing. */
export interface FileWording {
  content: Uint8Array;
  fileName: string;
  type: string;
  target: string;
  componentId: number;
  version: string;
}

/** How a file is cut for one terminal. */
export interface Cut {
  objectId: number;
  /** The room for data in a part; the first has less, by the header. */
  partBytes: number;
  /** With 1, the file goes whole, as SERVICE_FULL_DATA. */
  partCount: number;
}

export function composeHeader(file: FileWording): ObjectHeader {
  const { content, fileName } = file;
  checkRange("the file's size in bytes", content.length, 1, MAX_FILE_BYTES);
  if (encodeText(fileName, "cp1251", "fileName").length > MAX_NAME_BYTES)
    throw new CommandError(`fileName must be at most ${MAX_NAME_BYTES} characters`);
  const [, major, minor] = /^(\d{1,3})\.(\d{1,3})$/.exec(file.version || "0.0") ?? [];
  const version = { major: Number(major), minor: Number(minor) };
  if (!(version.major <= 0xff && version.minor <= 0xff))
    throw new CommandError("version must be two numbers from 0 to 255, such as 2.34");
  return {
    objectType: ObjectType[oneOf("type", file.type || "firmware", ["firmware", "configuration"])],
    target: ObjectTarget[oneOf("target", file.target || "terminal", ["terminal", "peripheral"])],
    componentId: checkRange("componentId", file.componentId, 0, 0xff),
    version,
    checksum: crc16(content),
    fileName,
  };
}

/** Nothing, if records of `recordBytes` are too small to carry it. */
export function cutFile(
  header: ObjectHeader,
  sizeBytes: number,
  recordBytes: number,
): Omit<Cut, "objectId"> | undefined {
  const totalBytes = headerBytesOf(header) + sizeBytes;
  if (totalBytes <= Math.min(recordBytes - SUBRECORD_BYTES, MAX_PART_BYTES))
    return { partBytes: totalBytes, partCount: 1 };
  const partBytes = Math.min(recordBytes - SUBRECORD_BYTES - NUMBERING_BYTES, MAX_PART_BYTES);
  const partCount = Math.ceil(totalBytes / partBytes);
  return partBytes > headerBytesOf(header) && partCount <= MAX_PARTS ? { partBytes, partCount } : undefined;
}

/** Where a part's data lies in the file. The last part's may end past it. */
export function spanOfPart(
  header: ObjectHeader,
  { partBytes }: Cut,
  partNumber: number,
): { start: number; end: number } {
  const end = partNumber * partBytes - headerBytesOf(header);
  return { start: Math.max(0, end - partBytes), end };
}

export function encodePart(header: ObjectHeader, cut: Cut, partNumber: number, data: Uint8Array): Uint8Array {
  const { objectId, partCount } = cut;
  if (partCount === 1) return encodeSubrecord({ kind: "serviceFullData", header, data });
  const part = { objectId, partNumber, partCount, header: partNumber === 1 ? header : undefined, data };
  return encodeSubrecord({ kind: "servicePartData", ...part });
}

function headerBytesOf({ fileName }: ObjectHeader): number {
  return HEADER_BYTES + fileName.length;
}
