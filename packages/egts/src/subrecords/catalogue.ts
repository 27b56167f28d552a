import { Service, SubrecordType } from "../codes/protocol.ts";
import { ResultCode } from "../codes/result-code.ts";
import type { SubrecordSpan } from "../envelope/record.ts";
import { EgtsError } from "../error.ts";
import { getU8 } from "../wire/integers.ts";
import { badValue } from "../wire/range.ts";
import { type AccelData, accelData, accelDataLength } from "./acceleration.ts";
import {
  type ModuleData,
  moduleData,
  type VehicleData,
  type VehicleDataAdd,
  vehicleData,
  vehicleDataAdd,
} from "./auth/equipment.ts";
import {
  type DispatcherIdentity,
  dispatcherIdentity,
  type TermIdentity,
  termIdentity,
} from "./auth/identity.ts";
import {
  type AuthInfo,
  type AuthParams,
  type AuthResult,
  authInfo,
  authParams,
  resultCode,
  type ServiceInfo,
  serviceInfo,
} from "./auth/login.ts";
import type { SubrecordCodec } from "./codec.ts";
import { type CommandData, commandData } from "./commands/command-data.ts";
import { type MsdData, msdData, type RawMsdData, rawMsdData } from "./ecall/msd.ts";
import { type TrackData, trackData } from "./ecall/track.ts";
import {
  type ServiceFullData,
  type ServicePartData,
  serviceFullData,
  servicePartData,
} from "./firmware/object-data.ts";
import { type RecordResponse, recordResponse } from "./record-response.ts";
import {
  type AdSensorsData,
  adSensorsData,
  type CountersData,
  countersData,
  type LoopinData,
  loopinData,
} from "./teledata/input-groups.ts";
import { type LiquidLevelSensor, liquidLevelSensor } from "./teledata/liquid-level.ts";
import { type PassengersCounters, passengersCounters } from "./teledata/passengers.ts";
import { type ExtPosData, extPosData, type PosData, posData } from "./teledata/position.ts";
import {
  type AbsAnSensData,
  type AbsCntrData,
  type AbsDigSensData,
  type AbsLoopinData,
  absAnSensData,
  absCntrData,
  absDigSensData,
  absLoopinData,
} from "./teledata/single-inputs.ts";
import { STATE_DATA_BYTES, type StateData, stateData } from "./teledata/state.ts";

const AUTH = {
  termIdentity,
  moduleData,
  vehicleData,
  dispatcherIdentity,
  authParams,
  authInfo,
  serviceInfo,
  resultCode,
  vehicleDataAdd,
};
const TELEDATA = {
  posData,
  extPosData,
  adSensorsData,
  countersData,
  stateData,
  loopinData,
  absDigSensData,
  absAnSensData,
  absCntrData,
  absLoopinData,
  liquidLevelSensor,
  passengersCounters,
};
const COMMANDS_AND_FIRMWARE = { commandData, servicePartData, serviceFullData };
const ECALL = { accelData, rawMsdData, msdData, trackData };
const CODECS = { recordResponse, ...AUTH, ...TELEDATA, ...COMMANDS_AND_FIRMWARE, ...ECALL };

/** A subrecord that this package has a codec for. */
export type KnownSubrecord =
  | RecordResponse
  | TermIdentity
  | ModuleData
  | VehicleData
  | VehicleDataAdd
  | DispatcherIdentity
  | AuthParams
  | AuthInfo
  | ServiceInfo
  | AuthResult
  | PosData
  | ExtPosData
  | AdSensorsData
  | CountersData
  | StateData
  | AccelData
  | LoopinData
  | AbsDigSensData
  | AbsAnSensData
  | AbsCntrData
  | AbsLoopinData
  | LiquidLevelSensor
  | PassengersCounters
  | CommandData
  | RawMsdData
  | MsdData
  | TrackData
  | ServicePartData
  | ServiceFullData;

export type KnownKind = KnownSubrecord["kind"];

/**
 * GOST 33472 numbers COMMANDS 3 and FIRMWARE 4, where the other standards have 4 and 9. Their subrecord types
 * do not overlap, so all three numbers share one list.
 */
const COMMANDS_OF_GOST_33472 = 3;

const KINDS_BY_SERVICE: ReadonlyMap<number, ReadonlyMap<number, KnownKind>> = new Map([
  [Service.auth, byType(AUTH)],
  [Service.teledata, byType(TELEDATA)],
  [COMMANDS_OF_GOST_33472, byType(COMMANDS_AND_FIRMWARE)],
  [Service.commands, byType(COMMANDS_AND_FIRMWARE)],
  [Service.firmware, byType(COMMANDS_AND_FIRMWARE)],
  [Service.ecall, byType(ECALL)],
]);

export function codecOf(kind: KnownKind): SubrecordCodec<KnownSubrecord> {
  if (!Object.hasOwn(CODECS, kind)) throw badValue("kind", "is not a kind of subrecord");
  return CODECS[kind];
}

/** What a subrecord is, or undefined if its service defines no such type. */
export function kindOf(bytes: Uint8Array, span: SubrecordSpan, service: number): KnownKind | undefined {
  const { type } = span;
  if (type === SubrecordType.recordResponse) return "recordResponse";
  if (
    service === Service.teledata &&
    (type === SubrecordType.stateData || type === SubrecordType.stateOrAccelData)
  ) {
    return stateOrAccel(bytes, span);
  }
  return KINDS_BY_SERVICE.get(service)?.get(type);
}

/** Only the length tells the two apart; one that fits neither is not guessed at. */
function stateOrAccel(bytes: Uint8Array, span: SubrecordSpan): KnownKind {
  const length = span.end - span.dataStart;
  if (length <= STATE_DATA_BYTES) return "stateData";
  if (length === accelDataLength(getU8(bytes, span.dataStart))) return "accelData";
  const message = `${length} bytes is the length of neither STATE_DATA nor ACCEL_DATA`;
  throw new EgtsError(ResultCode.badDataFormat, span.start, message);
}

function byType(codecs: Partial<Record<KnownKind, unknown>>): Map<number, KnownKind> {
  const kinds = Object.keys(codecs) as KnownKind[];
  return new Map(kinds.map((kind) => [SubrecordType[kind], kind]));
}
