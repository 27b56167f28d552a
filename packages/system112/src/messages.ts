// The messages of joint order 293/525, under its own names. A value that is not known is absent.

export interface Location {
  /** In milliarcseconds, like `longitude`. */
  latitude: number;
  longitude: number;
  positionCanBeTrusted: boolean;
  timestamp?: Date;
}

export interface CrashInfo {
  frontCrash?: boolean;
  leftCrash?: boolean;
  rightCrash?: boolean;
  sideCrash?: boolean;
  rearCrash?: boolean;
  rollover?: boolean;
  otherCrashType?: boolean;
}

/** Annex 1. */
export interface Card {
  cardId: string;
  cardShortId: string;
  esgCardId?: string;
  terminalPhone?: string;
  declarantLanguageCode?: string;
  voiceChannelState?: string;
  injuredPersons?: number;
  driverPhone?: string;
  driverFullName?: string;
  automaticActivation?: boolean;
  testCall?: boolean;
  vehicleType?: number;
  vehicleIdentificationNumber?: string;
  vehiclePropulsionStorageType?: number;
  vehicleRegistryNumber?: string;
  vehicleBodyColor?: string;
  vehicleModel?: string;
  /** Unix seconds. */
  callTimestamp?: number;
  vehicleLocation?: Location;
  /** In steps of 2 degrees. */
  vehicleDirection?: number;
  recentVehicleLocation: Location[];
  numberOfPassengers?: number;
  severeCrashEstimate?: number;
  vehicleLocationDescription?: string;
  crashInfo?: CrashInfo;
}

/** Annex 2. */
export interface GatewayException {
  code?: string;
  class?: string;
  message?: string;
  stackTrace?: string;
}

/** Annex 2: one of the two. */
export interface CardReply {
  exception?: GatewayException;
  cardIdAccepted?: { cardId?: string; esgCardId?: string };
}

/** Annex 3, like the rest. */
export interface CardReference {
  eraCardId?: string;
  esgCardId?: string;
}

export interface ReactionEvent {
  eventTime?: Date;
  eventType?: number;
  serviceType?: number;
  notes?: string;
}

export interface ReactionResult extends CardReference {
  event: ReactionEvent[];
}

export interface ReactionsReply {
  exception?: GatewayException;
  reactionResult: ReactionResult[];
}

export interface Exchanges {
  sendCard: { request: Card; reply: CardReply };
  amendCard: { request: Card; reply: CardReply };
  getReactions: { request: { card: CardReference[] }; reply: ReactionsReply };
}

export type Operation = keyof Exchanges;

/** By `eventType`, counted from 1. */
export const EVENT_NAMES = [
  "call accepted",
  "departure",
  "crew on its way",
  "accident on the way",
  "delay on the way",
  "call cancelled",
  "redirected to another call",
  "arrival at the scene",
  "deployment and reconnaissance",
  "emergency measures under way",
  "emergency measures finished",
  "packing up",
  "leaving for base",
  "returning to base",
  "arrival at base",
  "reaction finished",
] as const;

/** By `serviceType`, counted from 1. */
export const SERVICE_NAMES = [
  "fire service",
  "emergency response service",
  "police",
  "ambulance",
  "gas emergency service",
  "anti-terror service",
  "municipal dispatch service",
  "traffic police",
  "psychological aid",
  "road rescue service",
  "water emergency service",
  "power grid emergency service",
  "heating emergency service",
] as const;
