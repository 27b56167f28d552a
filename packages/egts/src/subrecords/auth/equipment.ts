import type { ProtocolVersion } from "../../codes/protocol.ts";
import { bitIfPresent } from "../../wire/flags.ts";
import type { SubrecordCodec } from "../codec.ts";
import type { FieldReader } from "../field-reader.ts";
import type { FieldWriter } from "../field-writer.ts";
import { type Leftovers, restoreSpareBits, spareBitsOf } from "../leftovers.ts";
import { type ModuleVersion, readModuleVersion, writeModuleVersion } from "../module-version.ts";

/** MT. Vendors add more. */
export const ModuleType = { main: 1, inputOutput: 2, navigation: 3, radio: 4 } as const;

/** Vehicle classes (annex 8, 2.5). */
export const VehicleType = {
  M1: 1,
  M2: 2,
  M3: 3,
  N1: 4,
  N2: 5,
  N3: 6,
  L1e: 7,
  L2e: 8,
  L3e: 9,
  L4e: 10,
  L5e: 11,
  L6e: 12,
  L7e: 13,
} as const;

/** The bits of VPST (annex 8, 2.5). */
export const Propulsion = {
  petrol: 0x01,
  diesel: 0x02,
  naturalGas: 0x04,
  propane: 0x08,
  electric: 0x10,
  hydrogen: 0x20,
} as const;

/** One module of a terminal. */
export interface ModuleData extends Leftovers {
  kind: "moduleData";
  /** A `ModuleType`. */
  moduleType: number;
  vendorId: number;
  firmwareVersion: ModuleVersion;
  softwareVersion: ModuleVersion;
  modification: number;
  /** 0 is off, 1 is on, and from 128 it is a `ResultCode` that names a fault. */
  state: number;
  serialNumber: string;
  description: string;
}

export interface VehicleData extends Leftovers {
  kind: "vehicleData";
  vin: string;
  /** A `VehicleType`. */
  vehicleType: number;
  /** `Propulsion` bits. */
  propulsion: number;
  /** VINH: the characters of a VIN beyond 17. Version 02 only. */
  vinExtension?: string;
}

/** A vehicle's registration. Version 02 added it. */
export interface VehicleDataAdd extends Leftovers {
  kind: "vehicleDataAdd";
  numberPlate: string;
  model?: string;
  make?: string;
  ownerTaxId?: string;
  ownerRegistrationNumber?: string;
  ownerName?: string;
}

export const VIN_BYTES = 17;
const NUMBER_PLATE_BYTES = 32;

const REGISTRATION_FIELDS = [
  { field: "model", bit: 0x01, size: 64 },
  { field: "make", bit: 0x02, size: 32 },
  { field: "ownerTaxId", bit: 0x04, size: 12 },
  { field: "ownerRegistrationNumber", bit: 0x08, size: 15 },
  { field: "ownerName", bit: 0x10, size: 64 },
] as const;
const REGISTRATION_RESERVED = 0xe0;

export const moduleData: SubrecordCodec<ModuleData> = {
  read(reader: FieldReader): ModuleData {
    return {
      kind: "moduleData",
      moduleType: reader.u8("moduleType"),
      vendorId: reader.u32("vendorId"),
      firmwareVersion: readModuleVersion(reader, "firmwareVersion"),
      softwareVersion: readModuleVersion(reader, "softwareVersion"),
      modification: reader.u8("modification"),
      state: reader.u8("state"),
      serialNumber: reader.terminatedText("serialNumber"),
      description: reader.terminatedText("description"),
    };
  },
  write(writer: FieldWriter, value: ModuleData): void {
    writer.u8("moduleType", value.moduleType);
    writer.u32("vendorId", value.vendorId);
    writeModuleVersion(writer, "firmwareVersion", value.firmwareVersion);
    writeModuleVersion(writer, "softwareVersion", value.softwareVersion);
    writer.u8("modification", value.modification);
    writer.u8("state", value.state);
    writer.terminatedText("serialNumber", value.serialNumber);
    writer.terminatedText("description", value.description);
  },
};

export const vehicleData: SubrecordCodec<VehicleData> = {
  read(reader: FieldReader, version: ProtocolVersion): VehicleData {
    return {
      kind: "vehicleData",
      vin: reader.fixedText("vin", VIN_BYTES),
      vehicleType: reader.u32("vehicleType"),
      propulsion: reader.u32("propulsion"),
      vinExtension: version === 2 ? reader.trailingText() : undefined,
    };
  },
  write(writer: FieldWriter, value: VehicleData, version: ProtocolVersion): void {
    writer.fixedText("vin", value.vin, VIN_BYTES);
    writer.u32("vehicleType", value.vehicleType);
    writer.u32("propulsion", value.propulsion);
    if (version === 2) writer.text("vinExtension", value.vinExtension ?? "");
  },
};

export const vehicleDataAdd: SubrecordCodec<VehicleDataAdd> = {
  read(reader: FieldReader): VehicleDataAdd {
    const flags = reader.u8("flags");
    const value: VehicleDataAdd = {
      kind: "vehicleDataAdd",
      numberPlate: reader.fixedText("numberPlate", NUMBER_PLATE_BYTES),
      spareBits: spareBitsOf(flags, REGISTRATION_RESERVED),
    };
    for (const { field, bit, size } of REGISTRATION_FIELDS) {
      if (flags & bit) value[field] = reader.fixedText(field, size);
    }
    return value;
  },
  write(writer: FieldWriter, value: VehicleDataAdd): void {
    let flags = restoreSpareBits(value, REGISTRATION_RESERVED);
    for (const { field, bit } of REGISTRATION_FIELDS) flags |= bitIfPresent(value[field], bit);
    writer.u8("flags", flags);
    writer.fixedText("numberPlate", value.numberPlate, NUMBER_PLATE_BYTES);
    for (const { field, size } of REGISTRATION_FIELDS) {
      const text = value[field];
      if (text !== undefined) writer.fixedText(field, text, size);
    }
  },
};
