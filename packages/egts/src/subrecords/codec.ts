import type { ProtocolVersion } from "../codes/protocol.ts";
import type { FieldReader } from "./field-reader.ts";
import type { FieldWriter } from "./field-writer.ts";

/** The body of one kind of subrecord, in both directions. Surplus bytes and padding are handled for it. */
export interface SubrecordCodec<Value> {
  read(reader: FieldReader, version: ProtocolVersion): Value;
  write(writer: FieldWriter, value: Value, version: ProtocolVersion): void;
}
