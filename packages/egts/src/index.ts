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
  type PositionSummary,
  peekPosition,
} from "./envelope/position.ts";
export {
  RecordFlag,
  type RecordHead,
  type RecordSpan,
  type SubrecordSpan,
  scanRecords,
  scanSubrecords,
  writeRecord,
} from "./envelope/record.ts";
export { EgtsError } from "./error.ts";
export { crc8, crc16 } from "./wire/crc.ts";
