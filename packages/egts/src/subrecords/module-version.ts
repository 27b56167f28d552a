import type { FieldReader } from "./field-reader.ts";
import type { FieldWriter } from "./field-writer.ts";

/** The version of a module's firmware or software. */
export interface ModuleVersion {
  major: number;
  minor: number;
}

export function readModuleVersion(reader: FieldReader, field: string): ModuleVersion {
  const version = reader.u16(field);
  return { major: version >> 8, minor: version & 0xff };
}

export function writeModuleVersion(writer: FieldWriter, field: string, version: ModuleVersion): void {
  writer.u8(`${field}.minor`, version.minor);
  writer.u8(`${field}.major`, version.major);
}
