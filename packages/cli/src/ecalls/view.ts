import { type Ecall, type EcallCard, type EcallEvent, EcallState } from "@apnk/contracts/v1";
import { MAS_PER_DEGREE } from "@apnk/msd";
import { type Column, type Fact, factLines, Table } from "../output/table.ts";
import { formatDegrees, formatTime } from "../output/values.ts";

const SOME_INJURED = 127;

export const ECALL_COLUMNS: readonly Column<Ecall>[] = [
  { title: "ID", cell: ({ card }) => card?.cardShortId ?? "" },
  { title: "OPENED", cell: ({ openedAt }) => formatTime(openedAt) },
  { title: "STATE", cell: stateOf },
  { title: "KIND", cell: ({ card }) => kindOf(card) },
  { title: "UNIT", cell: ({ unitId }) => unitId },
  {
    title: "VEHICLE",
    cell: ({ card }) => card?.vehicleRegistryNumber ?? card?.vehicleIdentificationNumber ?? "",
  },
  { title: "PLACE", cell: ({ card }) => formatPlace(card?.vehicleLocation) },
  { title: "MARKS", cell: marksOf },
];

const EVENT_COLUMNS: readonly Column<EcallEvent>[] = [
  { title: "TIME", cell: ({ time }) => formatTime(time) },
  { title: "EVENT", cell: ({ text, by, notes }) => `${text}${by && ` (${by})`}${notes && `: ${notes}`}` },
];

export function formatPlace(place: { latitude: number; longitude: number } | undefined): string {
  return place
    ? [place.latitude, place.longitude].map((mas) => formatDegrees(mas / MAS_PER_DEGREE)).join(" ")
    : "";
}

export function nameOfState(state: EcallState): string {
  return state.replace("ECALL_STATE_", "").replace("_", "-").toLowerCase();
}

/** All that an operator needs to pass the call by voice. */
export function ecallLines(ecall: Ecall): string[] {
  const { card, unifiedCard } = ecall;
  const joined = (...parts: unknown[]): string => parts.filter(Boolean).join(", ");
  const injured = card?.injuredPersons;
  const crashes = Object.entries(card?.crashInfo ?? {}).filter(([, isSo]) => isSo);
  const facts: Fact[] = [
    ["Card", `${card?.cardShortId} (${card?.cardId})`],
    ["State", stateOf(ecall)],
    ["Marks", marksOf(ecall)],
    ["Goes on at", formatTime(ecall.deskDeadline)],
    ["Last error", ecall.lastError],
    ["System-112", joined(ecall.gateway, card?.esgCardId)],
    ["Kind", kindOf(card)],
    ["Time", card?.callTimestamp ? formatTime(new Date(card.callTimestamp * 1000)) : ""],
    [
      "Place",
      joined(
        formatPlace(card?.vehicleLocation),
        unifiedCard?.positionTrusted === false && "not trusted",
        card?.vehicleLocationDescription,
      ),
    ],
    ["Heading", unifiedCard?.direction === undefined ? "" : `${unifiedCard.direction}°`],
    [
      "Vehicle",
      joined(
        card?.vehicleRegistryNumber,
        card?.vehicleModel,
        card?.vehicleBodyColor,
        unifiedCard?.vehicleType,
      ),
    ],
    ["VIN", card?.vehicleIdentificationNumber],
    ["Fuel", unifiedCard?.engineTypes.join(", ")],
    ["Impact", crashes.map(([name]) => name.replace(/Crash.*/, "")).join(", ")],
    ["Severity", card?.severeCrashEstimate === undefined ? "" : `${card.severeCrashEstimate} of 10`],
    ["Passengers", card?.numberOfPassengers?.toString()],
    ["Injured", injured === SOME_INJURED ? "some" : injured?.toString()],
    ["Caller", joined(card?.driverFullName, card?.driverPhone, card?.declarantLanguageCode)],
    ["Voice", card?.voiceChannelState],
    ["Terminal", joined(ecall.unitId, card?.terminalPhone, ...ecall.terminalFaults)],
    ["Crash data", joined(ecall.hasTrack && "track", ecall.hasAccelerations && "accelerations")],
  ];
  return [...factLines(facts), "", ...new Table(EVENT_COLUMNS).lines(ecall.timeline)];
}

function stateOf({ state, passedTo }: Ecall): string {
  const isElsewhere = state === EcallState.ECALL_STATE_PASSED || state === EcallState.ECALL_STATE_PASSING;
  return nameOfState(state) + (isElsewhere ? ` to ${passedTo}` : "");
}

function kindOf(card: EcallCard | undefined): string {
  if (card?.testCall) return "test";
  if (card?.automaticActivation === undefined) return "";
  return card.automaticActivation ? "automatic" : "manual";
}

function marksOf({ alarm, damaged, unverified, registered }: Ecall): string {
  const marks = { ALARM: alarm, damaged, unverified, unregistered: registered === false };
  return Object.entries(marks)
    .flatMap(([mark, isSet]) => (isSet ? [mark] : []))
    .join(", ");
}
