import { eraFormatOf, readEra } from "./era.ts";
import { MsdError } from "./error.ts";
import {
  DEGREES_PER_COURSE_STEP,
  type Layout,
  layoutOf,
  MAS_PER_DELTA_STEP,
  UNKNOWN,
  VIN_ALPHABET,
  VIN_LENGTH,
} from "./layout.ts";
import type { Msd, MsdVersion, PositionDelta } from "./msd.ts";
import { UperReader } from "./uper/reader.ts";
import { oidToText } from "./uper/relative-oid.ts";

/** As much of an MSD as could be read. With no `faults` it is whole. */
export interface Salvage {
  msd: Partial<Msd>;
  faults: MsdError[];
}

interface Reading extends Salvage {
  reader: UperReader;
  layout: Layout;
}

/** Throws the first fault. Bytes after the message are ignored, as EN 15722 asks. */
export function decodeMsd(bytes: Uint8Array): Msd {
  const { msd, faults } = salvageMsd(bytes);
  if (faults[0]) throw faults[0];
  return msd as Msd;
}

/** Never throws: an emergency call must go on with whatever its MSD still says. */
export function salvageMsd(bytes: Uint8Array): Salvage {
  const salvage: Salvage = { msd: {}, faults: [] };
  try {
    readEnvelope(bytes, salvage);
  } catch (error) {
    if (!(error instanceof MsdError)) throw error;
    salvage.faults.push(error);
  }
  return salvage;
}

/** Some terminals miscount the length, so it is checked after the message and does not bound it. */
function readEnvelope(bytes: Uint8Array, salvage: Salvage): void {
  const reader = new UperReader(bytes);
  const version = reader.unsigned("version", 8);
  const layout = layoutOf(version);
  salvage.msd.version = version as MsdVersion;
  const stated = layout.hasLength ? reader.length("length") : undefined;
  const start = reader.bytesRead;
  readMessage({ ...salvage, reader, layout });
  const used = reader.bytesRead - start;
  if (stated !== undefined && (stated < used || stated > bytes.length - start)) {
    throw new MsdError("length", `it says ${stated} bytes, but the message has ${used}`);
  }
}

function readMessage(reading: Reading): void {
  const { reader } = reading;
  const isExtended = reader.flag("message");
  const hasAdditionalData = reader.flag("message");
  readStructure(reading);
  if (hasAdditionalData) readAdditionalData(reading);
  if (isExtended) reader.skipAdditions("message");
}

function readStructure(reading: Reading): void {
  const { reader, layout, msd } = reading;
  const isExtended = reader.flag("structure");
  const hasRecent1 = !layout.recentAreOptional || reader.flag("structure");
  const hasRecent2 = !layout.recentAreOptional || reader.flag("structure");
  const hasPassengers = reader.flag("structure");
  msd.messageId = reader.unsigned("messageId", 8);
  msd.automatic = reader.flag("automatic");
  msd.testCall = reader.flag("testCall");
  msd.positionTrusted = reader.flag("positionTrusted");
  readVehicleType(reading);
  readVin(reading);
  readFuels(reading);
  msd.time = unless(UNKNOWN.time, reader.unsigned("time", 32));
  msd.latitudeMas = unless(UNKNOWN.coordinate, reader.signed("latitude", 32));
  msd.longitudeMas = unless(UNKNOWN.coordinate, reader.signed("longitude", 32));
  const courseSteps = reader.unsigned("course", 8);
  msd.course = courseSteps === UNKNOWN.course ? null : courseSteps * DEGREES_PER_COURSE_STEP;
  if (hasRecent1) msd.recent1 = readDelta(reader, "recent1");
  if (hasRecent2) msd.recent2 = readDelta(reader, "recent2");
  if (hasPassengers) msd.passengers = unless(UNKNOWN.passengers, reader.unsigned("passengers", 8));
  if (isExtended) reader.skipAdditions("structure");
}

function readVehicleType({ reader, layout, msd, faults }: Reading): void {
  if (reader.flag("vehicleType")) {
    reader.smallNumber("vehicleType");
    msd.vehicleType = null;
    return;
  }
  const type = reader.unsigned("vehicleType", layout.vehicleTypeBits) + 1;
  if (type <= layout.vehicleTypes) msd.vehicleType = type;
  else faults.push(new MsdError("vehicleType", `there is no category ${type}`));
}

function readVin({ reader, msd, faults }: Reading): void {
  const characters = Array.from({ length: VIN_LENGTH }, () => VIN_ALPHABET[reader.unsigned("vin", 6)]);
  const bad = characters.indexOf(undefined);
  if (bad < 0) msd.vin = characters.join("");
  else faults.push(new MsdError("vin", `character ${bad + 1} is not one that a VIN may have`));
}

function readFuels({ reader, layout, msd }: Reading): void {
  const isExtended = reader.flag("fuels");
  const flags = reader.optionalFlags("fuels", layout.fuels);
  msd.fuels = layout.fuels.filter((fuel) => flags[fuel]);
  if (isExtended) reader.skipAdditions("fuels");
}

function readDelta(reader: UperReader, field: string): PositionDelta {
  return {
    latitudeDeltaMas: reader.signed(field, 10) * MAS_PER_DELTA_STEP,
    longitudeDeltaMas: reader.signed(field, 10) * MAS_PER_DELTA_STEP,
  };
}

function readAdditionalData({ reader, msd }: Reading): void {
  const oid = oidToText(reader.octets("additionalData.oid"));
  const data = reader.octets("additionalData");
  const format = eraFormatOf(oid);
  if (format === undefined) {
    msd.additionalData = { oid, data };
    return;
  }
  msd.era = { format };
  readEra(data, msd.era);
}

function unless(unknown: number, value: number): number | null {
  return value === unknown ? null : value;
}
