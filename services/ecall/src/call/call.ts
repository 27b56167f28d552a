import type { CallVehicle } from "@apnk/contracts/bus";
import type { EcallEvent, EcallEventKind } from "@apnk/contracts/v1";
import type { Msd, Position } from "@apnk/msd";
import type { Card } from "@apnk/system112";

// A call is stored as this JSON, so a released field never changes its meaning.

/** Who sent a part. Text that is not known is empty. */
export interface Sender {
  unitId: string;
  phone: string;
  language: string;
  /** The connection, for a sender that nothing else names. */
  link: string;
  /** It was admitted, here or by the node that it reached first. */
  verified: boolean;
  home?: number | undefined;
}

/** What one subrecord says. */
export interface Content {
  kind: "msd" | "track" | "accelerations" | "other";
  /** When it says that the event was, in Unix seconds. */
  time?: number | undefined;
  msd?: Partial<Msd>;
  /** The MSD's fields are in their places, so its flags can be believed. */
  isCredible?: boolean;
  /** The last point of a track. */
  fix?: (Position & { timeMs: number }) | undefined;
  faults: string[];
}

/** One subrecord of a call. Its bytes are stored apart, under its place in `Call.parts`. */
export interface Part extends Content {
  digest: string;
  size: number;
  sender: Sender;
  /** The nodes that passed it on, the first one first. */
  path: number[];
  /** The call's id at the apnk node that passed it on. */
  cardId?: string | undefined;
}

/** What the registry said. */
export interface Registration {
  /** The question that this answers. */
  asked: string;
  unitId: string;
  group: string;
  vehicle: CallVehicle;
}

/** What an operator adds. */
export type Details = Pick<
  Card,
  | "injuredPersons"
  | "numberOfPassengers"
  | "voiceChannelState"
  | "declarantLanguageCode"
  | "driverPhone"
  | "driverFullName"
  | "vehicleLocationDescription"
>;

export type Route =
  /** This node opens the card. Without a gateway it can only raise the alarm. */
  | { kind: "here"; gateway: string | undefined }
  /** `parts` counts those that the node has answered; `vehicle` is what their latest note said of it. */
  | { kind: "node"; to: number; parts: number; vehicle: string };

export type Entry = Partial<Omit<EcallEvent, "time" | "kind">> & { timeMs: number; kind: EcallEventKind };

export interface Call {
  id: string;
  shortId: string;
  /** Its place among this node's calls. */
  number: number;
  openedAtMs: number;
  /** The rate limits that its opening counts against. */
  pools: string[];
  parts: Part[];
  registration?: Registration;
  vehicleFromPeer?: CallVehicle;
  details: Details;
  verdict?: "true" | "false";
  /** It has left the desk for System-112. */
  isReleased: boolean;
  route?: Route | undefined;
  /** Nodes that have refused it for good. */
  refusedBy: number[];
  /** `digest` is of the latest version of the card that was accepted. */
  acceptance?: { atMs: number; esgCardId: string | undefined; digest: string };
  /** Set while a gateway or a node has yet to confirm something. */
  debt?: { sinceMs: number; alarm: boolean; isHandedOver: boolean; lastError: string } | undefined;
  timeline: Entry[];
  /** No client sees these, so changing them makes no new revision. */
  schedule: { heardAtMs: number; failures: number; retryAtMs: number; pollAtMs: number; lookUpAtMs: number };
}

export function openCall(id: string, shortId: string, number: number, nowMs: number): Call {
  return {
    id,
    shortId,
    number,
    openedAtMs: nowMs,
    pools: [],
    parts: [],
    details: {},
    isReleased: false,
    refusedBy: [],
    timeline: [],
    schedule: { heardAtMs: nowMs, failures: 0, retryAtMs: 0, pollAtMs: 0, lookUpAtMs: 0 },
  };
}

/** Keeps a gateway that misbehaves, or a busy operator, from growing a call without end. */
const MAX_ENTRIES_OF_A_KIND = 300;

export function note(call: Call, entry: Entry): void {
  if (call.timeline.filter(({ kind }) => kind === entry.kind).length < MAX_ENTRIES_OF_A_KIND)
    call.timeline.push(entry);
}
