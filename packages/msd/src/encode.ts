import { ERA_OIDS, writeEra } from "./era.ts";
import { MsdError } from "./error.ts";
import {
  DEGREES_PER_COURSE_STEP,
  type Layout,
  layoutOf,
  MAS_PER_DELTA_STEP,
  MAX_MSD_BYTES,
  UNKNOWN,
  VIN_ALPHABET,
  VIN_LENGTH,
} from "./layout.ts";
import type { AdditionalData, Fuel, Msd, PositionDelta } from "./msd.ts";
import { oidToBytes } from "./uper/relative-oid.ts";
import { checkRange, UperWriter } from "./uper/writer.ts";

/** The canonical encoding: a value that equals its default is not written. */
export function encodeMsd(msd: Msd): Uint8Array {
  const layout = layoutOf(msd.version);
  const writer = new UperWriter();
  writer.unsigned("version", msd.version, 8);
  if (layout.hasLength) {
    const inner = new UperWriter();
    writeMessage(inner, msd, layout);
    writer.octets("message", inner.finish());
  } else {
    writeMessage(writer, msd, layout);
  }
  const bytes = writer.finish();
  if (bytes.length <= MAX_MSD_BYTES) return bytes;
  throw new MsdError(
    "additionalData",
    `it makes the MSD ${bytes.length} bytes; the most is ${MAX_MSD_BYTES}`,
  );
}

function writeMessage(writer: UperWriter, msd: Msd, layout: Layout): void {
  const additional = additionalDataOf(msd);
  writer.flag(false);
  writer.flag(additional !== undefined);
  writeStructure(writer, msd, layout);
  if (!additional) return;
  writer.octets("additionalData.oid", oidToBytes(additional.oid));
  writer.octets("additionalData", additional.data);
}

function additionalDataOf({ era, additionalData }: Msd): AdditionalData | undefined {
  if (era && additionalData) throw new MsdError("additionalData", "an MSD holds it or era, not both");
  return era ? { oid: ERA_OIDS[era.format], data: writeEra(era) } : additionalData;
}

function writeStructure(writer: UperWriter, msd: Msd, layout: Layout): void {
  const { recent1, recent2, passengers, course } = msd;
  writer.flag(false);
  for (const [field, delta] of Object.entries({ recent1, recent2 })) {
    if (layout.recentAreOptional) writer.flag(delta !== undefined);
    else if (!delta) throw new MsdError(field, `version ${msd.version} requires it`);
  }
  writer.flag(passengers !== undefined);
  writer.unsigned("messageId", msd.messageId, 8);
  for (const flag of [msd.automatic, msd.testCall, msd.positionTrusted]) writer.flag(flag);
  writeVehicleType(writer, msd.vehicleType, layout);
  writeVin(writer, msd.vin);
  writeFuels(writer, msd.fuels, layout);
  writer.unsigned("time", msd.time ?? UNKNOWN.time, 32);
  writer.signed("latitude", msd.latitudeMas ?? UNKNOWN.coordinate, 32);
  writer.signed("longitude", msd.longitudeMas ?? UNKNOWN.coordinate, 32);
  writer.unsigned(
    "course",
    course === null ? UNKNOWN.course : toSteps("course", course, DEGREES_PER_COURSE_STEP, 0, 254),
    8,
  );
  if (recent1) writeDelta(writer, "recent1", recent1);
  if (recent2) writeDelta(writer, "recent2", recent2);
  if (passengers !== undefined) writer.unsigned("passengers", passengers ?? UNKNOWN.passengers, 8);
}

function writeVehicleType(writer: UperWriter, type: number | null, layout: Layout): void {
  if (type === null) throw new MsdError("vehicleType", "an unknown category cannot be written");
  writer.flag(false);
  const index = checkRange("vehicleType", type, 1, layout.vehicleTypes) - 1;
  writer.unsigned("vehicleType", index, layout.vehicleTypeBits);
}

function writeVin(writer: UperWriter, vin: string): void {
  const indexes = [...vin].map((character) => VIN_ALPHABET.indexOf(character));
  if (indexes.length !== VIN_LENGTH || indexes.includes(-1)) {
    throw new MsdError("vin", `it must be ${VIN_LENGTH} digits and capital letters other than I, O and Q`);
  }
  for (const index of indexes) writer.unsigned("vin", index, 6);
}

function writeFuels(writer: UperWriter, fuels: Fuel[], layout: Layout): void {
  const foreign = fuels.find((fuel) => !layout.fuels.includes(fuel));
  if (foreign) throw new MsdError("fuels", `this version has no "${foreign}"`);
  writer.flag(false);
  writer.optionalFlags(layout.fuels, Object.fromEntries(fuels.map((fuel) => [fuel, true])));
}

function writeDelta(writer: UperWriter, field: string, delta: PositionDelta): void {
  for (const mas of [delta.latitudeDeltaMas, delta.longitudeDeltaMas]) {
    writer.signed(field, toSteps(field, mas, MAS_PER_DELTA_STEP, -512, 511), 10);
  }
}

function toSteps(field: string, value: number, step: number, leastSteps: number, mostSteps: number): number {
  return Math.round(checkRange(field, value, leastSteps * step, mostSteps * step) / step);
}
