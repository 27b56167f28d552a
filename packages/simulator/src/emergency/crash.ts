import {
  type AccelSample,
  MsdFormat,
  Propulsion,
  type Subrecord,
  type TrackPoint,
  VehicleType,
} from "@apnk/egts";
import { encodeMsd, toMas } from "@apnk/msd";

/** A car that drives north and hits something head on, or whose driver presses the button. */
export interface Crash {
  vin: string;
  /** Unix seconds. */
  time: number;
  /** In degrees. */
  latitude: number;
  longitude: number;
  automatic: boolean;
  testCall: boolean;
  /** MSD_DATA, or RAW_MSD_DATA of this version. */
  form: "structured" | 1 | 2 | 3;
  /** 1 for the first message of the call. */
  messageId: number;
}

const SPEED_KMH = 72;
const DEGREES_PER_SECOND = SPEED_KMH / 3.6 / 111_320;
const TRACK_SECONDS = 10;
const PULSE_MS = 120;
const GRAVITY_MPS2 = 9.8;

export function msdOf(crash: Crash): Subrecord {
  const { vin, time, latitude, longitude, automatic, testCall, form, messageId } = crash;
  const shared = {
    messageId,
    automatic,
    testCall,
    positionTrusted: true,
    vehicleType: VehicleType.M1,
    vin,
    time,
    course: 0,
  };
  if (form === "structured") {
    const recent = { latitudeDelta: -DEGREES_PER_SECOND, longitudeDelta: 0 };
    const place = { latitude, longitude, recentPositions: [recent, recent] };
    return {
      kind: "msdData",
      formatVersion: 1,
      ...shared,
      ...place,
      propulsion: Propulsion.petrol,
      seatBelts: 2,
    };
  }
  const recent = { latitudeDeltaMas: toMas(-DEGREES_PER_SECOND), longitudeDeltaMas: 0 };
  const msd = encodeMsd({
    version: form,
    ...shared,
    fuels: ["gasoline"],
    latitudeMas: toMas(latitude),
    longitudeMas: toMas(longitude),
    recent1: recent,
    recent2: recent,
    passengers: 2,
    era: automatic ? { format: form === 1 ? 1 : 2, severity: 230, crash: { front: true } } : undefined,
  });
  return { kind: "rawMsdData", format: MsdFormat.uper, msd };
}

/** The seconds before the impact, and the impact itself, which takes the whole speed away. */
export function crashDataOf({ time, latitude, longitude }: Crash): Subrecord[] {
  const points = Array.from({ length: TRACK_SECONDS + 1 }, (_, second): TrackPoint => {
    const left = TRACK_SECONDS - second;
    const place = { latitude: Math.max(-90, latitude - left * DEGREES_PER_SECOND), longitude };
    return {
      sincePreviousMs: second === 0 ? 0 : 1000,
      fix: { ...place, speedKmh: left > 0 ? SPEED_KMH : 0, course: 0 },
    };
  });
  const peakMps2 = ((SPEED_KMH / 3.6) * Math.PI) / (2 * (PULSE_MS / 1000));
  const samples = Array.from({ length: 100 }, (_, index): AccelSample => {
    const pulse = Math.sin(Math.PI * Math.min(1, (2 * index) / PULSE_MS));
    return { sincePreviousMs: index === 0 ? 0 : 2, xMps2: -peakMps2 * pulse, yMps2: 0, zMps2: GRAVITY_MPS2 };
  });
  return [
    { kind: "accelData", time, samples },
    { kind: "trackData", time: time - TRACK_SECONDS, points },
  ];
}
