import type { CommandCode } from "@apnk/egts";
import type { Value, ValueType } from "../values.ts";

export const Expiry = {
  /** For what switches an output. */
  brief: 60,
  /** For what acts on the vehicle in some other way, or may. */
  short: 600,
  long: 86_400,
  longest: 30 * 86_400,
} as const;

export interface Traits {
  summary: string;
  /** Of the value that is sent; none for a command that takes none. */
  type?: ValueType;
  /** Of the data in the answer, where that differs from `type`. */
  answerType?: ValueType;
  unit?: string;
  /** As the standard gives it. */
  default?: Value;
  /** A command that changes nothing, or a parameter that cannot be set. */
  isReadOnly?: true;
  /** Its value is never shown. */
  isSecret?: true;
  /** The terminal wants its authorisation code with it. */
  needsCode?: true;
  /** The standard has it sent by SMS, and not answered. */
  isForSms?: true;
  /** Only the terminal sends it. */
  isFromTerminal?: true;
  expirySeconds?: number;
}

export type Table = { readonly [Name in keyof typeof CommandCode]?: Traits };

/** A command or a parameter of the standards. */
export interface Definition extends Traits {
  name: keyof typeof CommandCode;
  code: number;
  kind: "command" | "parameter";
  expirySeconds: number;
}
