import { createHash } from "node:crypto";
import { type EraData, FUELS, type Fuel } from "@apnk/msd";
import type { Card, CrashInfo, Location } from "@apnk/system112";
import type { Call } from "../call/call.ts";
import { type Facts, factsOf } from "../call/facts.ts";

/** The card and MSD_DATA have only these fuels and types of vehicle. */
export const CARD_FUELS = FUELS.slice(0, 6);
export const LAST_VEHICLE_TYPE = 13;
const WORST_ESTIMATE = 10;

/** Annex 1 of order 293/525. `worstSeverity` is the MSD's severity that counts as an estimate of 10. */
export function cardOf(call: Call, worstSeverity: number, facts: Facts = factsOf(call)): Card {
  const { msd, sender, vehicle } = facts;
  const { vehicleType, course, era } = msd;
  const [vehicleLocation, ...recentVehicleLocation] = locationsOf(facts);
  return {
    cardId: call.id,
    cardShortId: call.shortId,
    esgCardId: call.acceptance?.esgCardId,
    terminalPhone: sender.phone || vehicle?.phone || undefined,
    declarantLanguageCode: sender.language || undefined,
    automaticActivation: msd.automatic,
    testCall: msd.testCall,
    vehicleType: vehicleType && vehicleType <= LAST_VEHICLE_TYPE ? vehicleType : undefined,
    vehicleIdentificationNumber: msd.vin ?? (vehicle?.vin || undefined),
    vehiclePropulsionStorageType: maskOf(msd.fuels ?? []) || undefined,
    vehicleRegistryNumber: clip(vehicle?.numberPlate, 16),
    vehicleBodyColor: clip(vehicle?.color, 32),
    vehicleModel: clip(vehicle?.brandAndModel, 32),
    callTimestamp: msd.time ?? undefined,
    vehicleLocation,
    vehicleDirection: typeof course === "number" && course < 360 ? course / 2 : undefined,
    recentVehicleLocation,
    numberOfPassengers: msd.passengers ?? undefined,
    severeCrashEstimate: era?.severity === undefined ? undefined : estimateOf(era.severity, worstSeverity),
    crashInfo: era?.crash && crashInfoOf(era.crash),
    ...call.details,
  };
}

/** Tells versions of a card apart. The gateway's own id is no change of ours. */
export function digestOf(card: Card): string {
  return createHash("sha256")
    .update(JSON.stringify({ ...card, esgCardId: undefined }))
    .digest("base64url");
}

/** By characters, as the order counts. */
export function clip(text: string | undefined, length: number): string | undefined {
  return text ? [...text.slice(0, 2 * length)].slice(0, length).join("") : undefined;
}

function maskOf(fuels: Fuel[]): number {
  return CARD_FUELS.reduce((mask, fuel, bit) => (fuels.includes(fuel) ? mask | (1 << bit) : mask), 0);
}

function locationsOf({ positions, positionTrusted, positionTimeMs }: Facts): Location[] {
  return positions.map(({ latitudeMas, longitudeMas }, index) => ({
    latitude: latitudeMas,
    longitude: longitudeMas,
    positionCanBeTrusted: positionTrusted,
    timestamp: index === 0 && positionTimeMs !== undefined ? new Date(positionTimeMs) : undefined,
  }));
}

/** The stand-ins for a light and a severe crash, 0 and 2047, come out as 0 and 10 under any setting. */
function estimateOf(severity: number, worstSeverity: number): number {
  return Math.min(WORST_ESTIMATE, Math.ceil((severity * WORST_ESTIMATE) / worstSeverity));
}

/** The card has no "front or side". Unless another flag says which it was, rescuers are told of both. */
function crashInfoOf(crash: NonNullable<EraData["crash"]>): CrashInfo | undefined {
  const isEither = crash.frontOrSide && !(crash.front || crash.side || crash.left || crash.right);
  const info = {
    frontCrash: isEither || crash.front,
    leftCrash: crash.left,
    rightCrash: crash.right,
    sideCrash: isEither || crash.side,
    rearCrash: crash.rear,
    rollover: crash.rollover,
    otherCrashType: crash.other,
  };
  return Object.values(info).some((flag) => flag !== undefined) ? info : undefined;
}
