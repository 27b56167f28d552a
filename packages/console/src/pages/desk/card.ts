import type * as v1 from "@apnk/contracts/v1";
import type { Json } from "../../api/methods.ts";
import type { Call } from "../../live/calls.ts";
import { landmarkOf } from "../../map/distance.ts";
import type { Place } from "../../map/mercator.ts";
import type { Fact } from "../../ui/layout.tsx";
import type { Words } from "../../words/words.ts";
import { vehicleTypeOf } from "../vehicle/facts.ts";

const MAS_PER_DEGREE = 3_600_000;
const LANDMARK_KM = 300;
/** The cities' own places are good to about a kilometre. */
const CENTRE_KM = 3;
/** Order 293/525: there are injured people, and nobody knows how many. */
export const SOME_INJURED = 127;
const IMPACTS = [
  "frontCrash",
  "leftCrash",
  "rightCrash",
  "sideCrash",
  "rearCrash",
  "rollover",
  "otherCrashType",
] as const;

export function placeOf({ latitude, longitude }: Json<v1.EcallLocation>): Place {
  return { latitude: latitude / MAS_PER_DEGREE, longitude: longitude / MAS_PER_DEGREE };
}

export function activationOf({ card }: Call, { t }: Words): string | undefined {
  if (card?.automaticActivation === undefined) return undefined;
  return t(card.automaticActivation ? "call.automatic" : "call.manual");
}

/** Something to say on the phone, since the bundled map has no streets. */
function landmarkText(place: Place, { t, language }: Words): string | undefined {
  const landmark = landmarkOf(place, LANDMARK_KM);
  if (!landmark) return undefined;
  const {
    city: [english, russian],
    distanceKm,
    direction,
  } = landmark;
  const city = language === "ru" ? russian : english;
  const km = Math.round(distanceKm);
  return km < CENTRE_KM
    ? t("card.centre", { city })
    : t("card.bearing", { city, km, way: t(`compass.${direction}`) });
}

export function incidentFacts({ card, unifiedCard }: Call, words: Words): Fact[] {
  const { t, dateTime, place } = words;
  if (!card) return [];
  const { callTimestamp, vehicleLocation, severeCrashEstimate, crashInfo, injuredPersons } = card;
  const doubt = vehicleLocation?.positionCanBeTrusted ? "" : ` (${t("card.untrusted")})`;
  return [
    [t("time"), callTimestamp !== undefined && dateTime(callTimestamp * 1000)],
    [t("fact.place"), vehicleLocation ? place(placeOf(vehicleLocation)) + doubt : t("card.unknown")],
    [t("card.landmark"), vehicleLocation && landmarkText(placeOf(vehicleLocation), words)],
    [t("card.where"), card.vehicleLocationDescription],
    [t("fact.course"), unifiedCard?.direction !== undefined && `${unifiedCard.direction}°`],
    [
      t("card.impact"),
      IMPACTS.flatMap((impact) => (crashInfo?.[impact] ? t(`impact.${impact}`) : [])).join(", "),
    ],
    [
      t("card.severity"),
      severeCrashEstimate !== undefined && t("card.outOfTen", { value: severeCrashEstimate }),
    ],
    [
      t("card.injured"),
      injuredPersons === SOME_INJURED ? t("card.someInjured") : (injuredPersons ?? t("card.unknown")),
    ],
    [t("card.passengers"), card.numberOfPassengers],
  ];
}

export function vehicleFacts({ card, unifiedCard, terminalFaults }: Call, { t, code }: Words): Fact[] {
  return [
    [t("fact.plate"), card?.vehicleRegistryNumber],
    [t("fact.model"), card?.vehicleModel],
    [t("fact.colour"), card?.vehicleBodyColor],
    ["VIN", card?.vehicleIdentificationNumber],
    [t("fact.type"), vehicleTypeOf(card?.vehicleType)],
    [t("card.fuel"), unifiedCard?.engineTypes.map((engine) => code("fuel", engine)).join(", ")],
    [t("card.faults"), terminalFaults.join(", ")],
  ];
}

export function contactFacts({ card, gateway, passedTo, cameThrough }: Call, { t, code }: Words): Fact[] {
  return [
    [t("card.voice"), card?.voiceChannelState && code("voice", card.voiceChannelState)],
    [t("card.terminalPhone"), card?.terminalPhone],
    [t("card.driver"), card?.driverFullName],
    [t("card.driverPhone"), card?.driverPhone],
    [t("language"), card?.declarantLanguageCode],
    [t("card.gateway"), gateway],
    [t("card.idIn112"), card?.esgCardId],
    [t("card.cameThrough"), cameThrough.join(" → ")],
    [t("card.passedTo"), passedTo],
  ];
}
