import { MsdError } from "./error.ts";
import { FUELS, type Fuel, type MsdVersion } from "./msd.ts";

/** What differs between the versions. */
export interface Layout {
  /** The message is wrapped in an octet string. */
  hasLength: boolean;
  recentAreOptional: boolean;
  vehicleTypeBits: number;
  vehicleTypes: number;
  fuels: readonly Fuel[];
}

const LAYOUTS: Readonly<Record<MsdVersion, Layout>> = {
  1: {
    hasLength: false,
    recentAreOptional: true,
    vehicleTypeBits: 4,
    vehicleTypes: 13,
    fuels: FUELS.slice(0, 6),
  },
  2: { hasLength: true, recentAreOptional: true, vehicleTypeBits: 4, vehicleTypes: 13, fuels: FUELS },
  3: { hasLength: true, recentAreOptional: false, vehicleTypeBits: 5, vehicleTypes: 23, fuels: FUELS },
};

export function layoutOf(version: number): Layout {
  if (version === 1 || version === 2 || version === 3) return LAYOUTS[version];
  throw new MsdError("version", `${version} is not 1, 2 or 3`);
}

export const MAX_MSD_BYTES = 140;
/** ISO 3779 leaves out I, O and Q. */
export const VIN_ALPHABET = "0123456789ABCDEFGHJKLMNPRSTUVWXYZ";
export const VIN_LENGTH = 17;
export const MAS_PER_DELTA_STEP = 100;
export const DEGREES_PER_COURSE_STEP = 2;

export const UNKNOWN = { time: 0, coordinate: 0x7fff_ffff, course: 255, passengers: 255 } as const;
