export { decodeMsd, type Salvage, salvageMsd } from "./decode.ts";
export { encodeMsd } from "./encode.ts";
export { CRASH_TYPES, type CrashType, DIAGNOSTICS, type Diagnostic, type EraData } from "./era.ts";
export { MsdError } from "./error.ts";
export {
  type AdditionalData,
  FUELS,
  type Fuel,
  type Msd,
  type MsdVersion,
  type PositionDelta,
  VEHICLE_CATEGORIES,
} from "./msd.ts";
export { MAS_PER_DEGREE, type Position, positionsOf, toMas } from "./positions.ts";
