import type * as v1 from "@apnk/contracts/v1";
import type { Json } from "../../api/methods.ts";
import type { Call } from "../../live/calls.ts";
import type { Place } from "../../map/mercator.ts";
import type { Fact } from "../../ui/layout.tsx";
import type { Words } from "../../words/words.ts";
import { landmarkText, vehicleTypeOf } from "../vehicle/facts.ts";

const MAS_PER_DEGREE = 3_600_000;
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
    [t("card.faults"), terminalFaults.map((fault) => code("selfTest", fault)).join(", ")],
  ];
}

export function contactFacts({ card, gateway, passedTo, cameThrough }: Call, words: Words): Fact[] {
  const { t, code } = words;
  return [
    [t("card.voice"), card?.voiceChannelState && code("voice", card.voiceChannelState)],
    [t("card.terminalPhone"), card?.terminalPhone],
    [t("card.driver"), card?.driverFullName],
    [t("card.driverPhone"), card?.driverPhone],
    [t("language"), languageName(card?.declarantLanguageCode ?? "", words)],
    [t("card.gateway"), gateway],
    [t("card.idIn112"), card?.esgCardId],
    [t("card.cameThrough"), cameThrough.join(" → ")],
    [t("card.passedTo"), passedTo],
  ];
}

/** A terminal may send anything as its language. */
function languageName(code: string, { language }: Words): string {
  const names = new Intl.DisplayNames(language, { type: "language" });
  return (/^[a-z]{2,3}$/i.test(code) && names.of(code)) || code;
}
