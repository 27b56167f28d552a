import type { Config, Right } from "@apnk/config";
import { Inbox } from "@apnk/contracts";
import { Service } from "@apnk/egts";

export interface InboxRule {
  inbox: Inbox;
  /** A peer needs one of these. The service may ask for more. */
  rights: readonly Right[];
  /** Records go first, and are handed over even if their unit is refused, is not named or cannot be checked. */
  takesAnyone: boolean;
}

/** GOST 33472 numbers COMMANDS 3 and FIRMWARE 4. All go to one inbox, where subrecord types tell them apart. */
const COMMANDS_OF_GOST_33472 = 3;

const COMMANDS: InboxRule = {
  inbox: Inbox.command,
  rights: ["data", "commands", "queries"],
  takesAnyone: false,
};

/** Where the records of each EGTS service go, besides AUTH and TELEDATA. */
const RULES: ReadonlyMap<number, InboxRule> = new Map([
  [COMMANDS_OF_GOST_33472, COMMANDS],
  [Service.commands, COMMANDS],
  [Service.firmware, COMMANDS],
  [Service.ecall, { inbox: Inbox.ecall, rights: ["data"], takesAnyone: true }],
]);

/** The rules of the services that this node runs. */
export function inboxRulesOf({ absentRoles }: Config): ReadonlyMap<number, InboxRule> {
  return new Map([...RULES].filter(([, { inbox }]) => !absentRoles.includes(inbox)));
}
