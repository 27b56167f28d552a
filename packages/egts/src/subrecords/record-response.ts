import type { SubrecordCodec } from "./codec.ts";
import type { FieldReader } from "./field-reader.ts";
import type { FieldWriter } from "./field-writer.ts";
import type { Leftovers } from "./leftovers.ts";

/** Confirms one record, in any service (annex 8, 2.2). */
export interface RecordResponse extends Leftovers {
  kind: "recordResponse";
  /** CRN: the RN of the record being confirmed. */
  rn: number;
  /** RST: a `ResultCode`. */
  result: number;
}

export const recordResponse: SubrecordCodec<RecordResponse> = {
  read(reader: FieldReader): RecordResponse {
    return { kind: "recordResponse", rn: reader.u16("rn"), result: reader.u8("result") };
  },
  write(writer: FieldWriter, value: RecordResponse): void {
    writer.u16("rn", value.rn);
    writer.u8("result", value.result);
  },
};
