import { ADMIN } from "./messages/admin.ts";
import { CATALOGUE } from "./messages/catalogue.ts";
import { COMMANDS } from "./messages/commands.ts";
import { DESK } from "./messages/desk.ts";
import { FEDERATION } from "./messages/federation.ts";
import { MAP } from "./messages/map.ts";
import { REASONS } from "./messages/reasons.ts";
import { SHELL } from "./messages/shell.ts";
import { VEHICLE } from "./messages/vehicle.ts";

const ALL = {
  ...SHELL,
  ...MAP,
  ...VEHICLE,
  ...COMMANDS,
  ...CATALOGUE,
  ...FEDERATION,
  ...DESK,
  ...ADMIN,
  ...REASONS,
};

/** The values of the API's enums are keys too, so a new value does not compile until it has its texts. */
export type MessageKey = keyof typeof ALL;

export const MESSAGES: Readonly<Record<MessageKey, readonly [english: string, russian: string]>> = ALL;
