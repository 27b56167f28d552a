import type { RefusalReason } from "@apnk/contracts/v1";
import type { Party } from "../party.ts";

export interface Credentials {
  userName: string;
  password: string;
}

/** How a login ends, or that it needs one more step. */
export type Decision =
  /** `isProvisional`: a visitor whose home could not be asked, and has yet to learn where it is. */
  | { kind: "admitted"; party: Party; isProvisional?: boolean }
  /** `id` is what the list of refusals would call the sender. */
  | { kind: "passwordNeeded"; id: string }
  | { kind: "refused"; id: string; reason: RefusalReason };
