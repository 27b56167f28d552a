export { CommandCode } from "./codes/command-code.ts";
export { PositionSource } from "./codes/position-source.ts";
export { PacketType, Priority, type ProtocolVersion, Service, SubrecordType } from "./codes/protocol.ts";
export { ResultCode, resultCodeName } from "./codes/result-code.ts";
export { type Body, type PacketResponse, readBody } from "./envelope/body.ts";
export {
  type Header,
  MAX_PACKET_BYTES,
  type PacketHead,
  type Route,
  readHeader,
  withTtl,
  writePacket,
} from "./envelope/header.ts";
export {
  canonicalPosition,
  convertSubrecords,
  holdsAlarm,
  isCanonicalPosition,
  type PositionSummary,
  peekPosition,
} from "./envelope/position.ts";
export {
  RecordFlag,
  type RecordHead,
  type RecordSpan,
  SUBRECORD_HEADER_BYTES,
  type SubrecordSpan,
  scanRecords,
  scanSubrecords,
  writeRecord,
} from "./envelope/record.ts";
export { EgtsError } from "./error.ts";
export { type CodecOptions, decodePacket, encodePacket, type Packet, type ServiceRecord } from "./packet.ts";
export { readSensors, type Sensors, type TimedAcceleration } from "./sensors.ts";
export type { AccelData, Acceleration, AccelSample } from "./subrecords/acceleration.ts";
export {
  type ModuleData,
  ModuleType,
  Propulsion,
  type VehicleData,
  type VehicleDataAdd,
  VehicleType,
} from "./subrecords/auth/equipment.ts";
export type { DispatcherIdentity, TermIdentity } from "./subrecords/auth/identity.ts";
export {
  type AuthInfo,
  type AuthParams,
  type AuthResult,
  type ServiceInfo,
  ServiceState,
} from "./subrecords/auth/login.ts";
export {
  Charset,
  CommandAction,
  type CommandData,
  type CommandReply,
  type CommandRequest,
  CommandType,
  Confirmation,
} from "./subrecords/commands/command-data.ts";
export { type MsdData, MsdFormat, type RawMsdData, type RecentPosition } from "./subrecords/ecall/msd.ts";
export type { TrackData, TrackPoint } from "./subrecords/ecall/track.ts";
export {
  type ObjectHeader,
  ObjectTarget,
  ObjectType,
  type ServiceFullData,
  type ServicePartData,
} from "./subrecords/firmware/object-data.ts";
export type { Leftovers } from "./subrecords/leftovers.ts";
export type { MobileNetwork } from "./subrecords/mobile-network.ts";
export type { ModuleVersion } from "./subrecords/module-version.ts";
export type { Fix, Place } from "./subrecords/place.ts";
export type { RecordResponse } from "./subrecords/record-response.ts";
export {
  decodeSubrecord,
  encodeSubrecord,
  encodeSubrecords,
  type MalformedSubrecord,
  type Subrecord,
  subrecordTypeOf,
  type UnknownSubrecord,
} from "./subrecords/subrecord.ts";
export {
  type AdSensorsData,
  type CountersData,
  type LoopinData,
  LoopState,
} from "./subrecords/teledata/input-groups.ts";
export type { LiquidLevelSensor, LiquidUnit } from "./subrecords/teledata/liquid-level.ts";
export type { Numbered } from "./subrecords/teledata/numbered.ts";
export type { DoorCount, PassengersCounters } from "./subrecords/teledata/passengers.ts";
export {
  type Cell,
  type ExtPosData,
  NavigationSystem,
  type PosData,
} from "./subrecords/teledata/position.ts";
export type {
  AbsAnSensData,
  AbsCntrData,
  AbsDigSensData,
  AbsLoopinData,
} from "./subrecords/teledata/single-inputs.ts";
export { type StateData, TerminalMode } from "./subrecords/teledata/state.ts";
export { decodeCp1251, encodeCp1251 } from "./wire/cp1251.ts";
export { crc8, crc16 } from "./wire/crc.ts";
export { EGTS_EPOCH } from "./wire/time.ts";
