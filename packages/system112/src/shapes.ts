import type { Operation } from "./messages.ts";

// One description of the messages, from which they are written, read and declared in the WSDL.

export type Scalar = "string" | "int" | "long" | "boolean" | "time";

export interface Shape {
  name: string;
  fields: readonly Field[];
}

export interface Field {
  name: string;
  type: Scalar | Shape;
  isRequired?: true;
  /** It is a list of at most so many. */
  most?: number | "unbounded";
  isAttribute?: true;
  /** Another spelling that is read as well. */
  alias?: string;
  range?: readonly [least: number, most: number];
  maxLength?: number;
  values?: readonly string[];
}

const LOCATION: Shape = {
  name: "Location",
  fields: [
    { name: "latitude", type: "int", isRequired: true, range: [-324_000_000, 324_000_000] },
    { name: "longitude", type: "int", isRequired: true, range: [-648_000_000, 648_000_000] },
    { name: "positionCanBeTrusted", type: "boolean", isRequired: true },
    { name: "timestamp", type: "time" },
  ],
};

const CRASHES = [
  "frontCrash",
  "leftCrash",
  "rightCrash",
  "sideCrash",
  "rearCrash",
  "rollover",
  "otherCrashType",
];

const CARD: Shape = {
  name: "Card",
  fields: [
    { name: "cardId", type: "string", isRequired: true },
    { name: "cardShortId", type: "string", isRequired: true },
    { name: "esgCardId", type: "string" },
    { name: "terminalPhone", type: "string", maxLength: 18 },
    { name: "declarantLanguageCode", type: "string" },
    { name: "voiceChannelState", type: "string", values: ["unknown", "none", "duplex", "simplex"] },
    { name: "injuredPersons", type: "int", range: [-1, 127] },
    { name: "driverPhone", type: "string" },
    { name: "driverFullName", type: "string" },
    { name: "automaticActivation", type: "boolean" },
    { name: "testCall", type: "boolean" },
    { name: "vehicleType", type: "int", range: [1, 13] },
    { name: "vehicleIdentificationNumber", type: "string" },
    { name: "vehiclePropulsionStorageType", type: "int", range: [0, 63] },
    { name: "vehicleRegistryNumber", type: "string", maxLength: 16 },
    { name: "vehicleBodyColor", type: "string", maxLength: 32 },
    { name: "vehicleModel", type: "string", maxLength: 32 },
    { name: "callTimestamp", type: "long" },
    { name: "vehicleLocation", type: LOCATION },
    { name: "vehicleDirection", type: "int", range: [0, 179] },
    { name: "recentVehicleLocation", type: LOCATION, most: 2 },
    { name: "numberOfPassengers", type: "int", range: [0, 255] },
    { name: "severeCrashEstimate", type: "int", range: [0, 10] },
    { name: "vehicleLocationDescription", type: "string" },
    {
      name: "crashInfo",
      type: { name: "CrashInfo", fields: CRASHES.map((name) => ({ name, type: "boolean" })) },
    },
  ],
};

const EXCEPTION: Shape = {
  name: "Exception",
  fields: [
    { name: "code", type: "string" },
    { name: "class", type: "string", values: ["Info", "Warning", "Error", "Fatal Error"] },
    { name: "message", type: "string" },
    { name: "stackTrace", type: "string" },
  ],
};

const ACCEPTANCE: Shape = {
  name: "Acceptance",
  fields: [
    { name: "cardId", type: "string", isRequired: true },
    { name: "esgCardId", type: "string", maxLength: 32 },
  ],
};

const CARD_REPLY: Shape = {
  name: "CardReply",
  fields: [
    { name: "exception", type: EXCEPTION },
    // Annex 2 has both spellings.
    { name: "cardIdAccepted", type: ACCEPTANCE, alias: "cardIsAccepted" },
  ],
};

const REFERENCE: Shape = {
  name: "CardReference",
  fields: [
    { name: "eraCardId", type: "string", isAttribute: true, isRequired: true },
    { name: "esgCardId", type: "string", isAttribute: true },
  ],
};

const EVENT: Shape = {
  name: "ReactionEvent",
  fields: [
    { name: "eventTime", type: "time", isRequired: true },
    { name: "eventType", type: "int", isRequired: true, range: [1, 16] },
    { name: "serviceType", type: "int", isRequired: true, range: [1, 13] },
    { name: "notes", type: "string" },
  ],
};

const RESULT: Shape = {
  name: "ReactionResult",
  fields: [
    { name: "eraCardId", type: "string" },
    { name: "esgCardId", type: "string", maxLength: 32 },
    { name: "event", type: EVENT, most: "unbounded" },
  ],
};

export const SHAPES: Readonly<Record<Operation, { request: Shape; reply: Shape }>> = {
  sendCard: { request: CARD, reply: CARD_REPLY },
  amendCard: { request: CARD, reply: CARD_REPLY },
  getReactions: {
    request: {
      name: "ReactionsRequest",
      fields: [{ name: "card", type: REFERENCE, isRequired: true, most: "unbounded" }],
    },
    reply: {
      name: "ReactionsReply",
      fields: [
        { name: "exception", type: EXCEPTION },
        { name: "reactionResult", type: RESULT, most: "unbounded" },
      ],
    },
  },
};

export const OPERATIONS = Object.keys(SHAPES) as Operation[];
