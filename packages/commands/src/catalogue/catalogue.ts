import { CommandCode } from "@apnk/egts";
import { closest } from "fastest-levenshtein";
import { CommandError, quote } from "../error.ts";
import { COMMANDS } from "./commands.ts";
import { type Definition, Expiry, type Traits } from "./definition.ts";
import { PARAMETERS } from "./parameters.ts";

const MAX_NAME_LENGTH = 64;

/** A code that is added to the codec does not compile until it is described here. */
const TRAITS: Readonly<Record<Definition["name"], Traits>> = { ...COMMANDS, ...PARAMETERS };

export const CATALOGUE: readonly Definition[] = (Object.keys(TRAITS) as Definition["name"][]).map((name) => ({
  name,
  code: CommandCode[name],
  kind: name in COMMANDS ? "command" : "parameter",
  expirySeconds: Expiry.long,
  ...TRAITS[name],
}));

export function definitionOf(code: number): Definition | undefined {
  return CATALOGUE.find((definition) => definition.code === code);
}

export function formatCode(code: number): string {
  return `0x${code.toString(16).toUpperCase().padStart(4, "0")}`;
}

/** Takes a name in any case, with or without EGTS_ and FLEET_, or a code such as 0x8001. */
export function codeNamed(name: string): number {
  if (/^0x[\da-f]{1,4}$/i.test(name)) return Number(name);
  const wanted = stem(name.slice(0, MAX_NAME_LENGTH).toUpperCase());
  const definition = CATALOGUE.find((candidate) => stem(candidate.name) === wanted);
  if (definition) return definition.code;
  const hint = /^(0X|\d)/.test(wanted)
    ? "a code is written from 0x0000 to 0xFFFF"
    : `the nearest is ${nearest(wanted)}`;
  throw new CommandError(`there is no command or parameter ${quote(name)}; ${hint}`);
}

function stem(name: string): string {
  return name.replace(/^(EGTS_)?(FLEET_)?/, "");
}

function nearest(wanted: string): string | undefined {
  const stems = CATALOGUE.map(({ name }) => stem(name));
  const holding = stems.filter((candidate) => candidate.includes(wanted));
  return CATALOGUE[stems.indexOf(closest(wanted, holding.length > 0 ? holding : stems))]?.name;
}
