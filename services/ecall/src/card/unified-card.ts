import type { UnifiedCard } from "@apnk/contracts/v1";
import { MAS_PER_DEGREE, type Msd, VEHICLE_CATEGORIES } from "@apnk/msd";
import type { Card } from "@apnk/system112";

/** The ERA-GLONASS tab of decree 1931. Its classifiers are open, so it has what the card's ranges leave out. */
export function unifiedCardOf(card: Card, { vehicleType, fuels = [] }: Partial<Msd>): UnifiedCard {
  const [first, second] = card.recentVehicleLocation;
  return {
    emergency: known(card.testCall, (isTest) => !isTest),
    automatic: card.automaticActivation,
    hasInjured: known(card.injuredPersons, (count) => count > 0),
    hasVoiceConnection: known(card.voiceChannelState, (state) => state !== "none"),
    vehicleType: vehicleType ? VEHICLE_CATEGORIES[vehicleType - 1] : undefined,
    vin: card.vehicleIdentificationNumber,
    engineTypes: fuels,
    direction: known(card.vehicleDirection, (steps) => steps * 2),
    recentLatitude1: known(first?.latitude, toDegrees),
    recentLongitude1: known(first?.longitude, toDegrees),
    recentLatitude2: known(second?.latitude, toDegrees),
    recentLongitude2: known(second?.longitude, toDegrees),
    positionTrusted: card.vehicleLocation?.positionCanBeTrusted,
    passengers: card.numberOfPassengers,
    shortId: card.cardShortId,
    uniqueId: card.cardId,
  };
}

function known<Value, Result>(
  value: Value | undefined,
  convert: (value: Value) => Result,
): Result | undefined {
  return value === undefined ? undefined : convert(value);
}

function toDegrees(mas: number): number {
  return mas / MAS_PER_DEGREE;
}
