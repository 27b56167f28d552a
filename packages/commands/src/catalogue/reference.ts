import { describeType, typeName } from "../values.ts";
import { CATALOGUE, formatCode } from "./catalogue.ts";
import { type Definition, Expiry } from "./definition.ts";

/** The value that it takes, with its unit and default. Empty if it takes none. */
export function describeValue({ type, unit, default: initial }: Definition): string {
  if (!type) return "";
  const parts = [describeType(type), unit && `unit: ${unit}`, initial !== undefined && `default: ${initial}`];
  return parts.filter(Boolean).join("; ");
}

/** What it does, and whatever is special about it. */
export function describeUse(definition: Definition): string {
  const { summary, kind, isReadOnly, isSecret, needsCode, isForSms, isFromTerminal, expirySeconds } =
    definition;
  const remarks = [
    isReadOnly && (kind === "command" ? "A query" : "Read-only"),
    isSecret && "Secret",
    needsCode && "Needs the authorisation code",
    isForSms && "Meant for SMS",
    isFromTerminal && "Cannot be sent",
    expirySeconds !== Expiry.long && `Expires in ${expirySeconds} s`,
  ];
  return `${[summary, ...remarks].filter(Boolean).join(". ")}.`;
}

/** The whole of docs/command-catalogue.md. */
export function referencePage(): string {
  const list = (kind: Definition["kind"]): string[] =>
    CATALOGUE.filter((definition) => definition.kind === kind).map((definition) => {
      const { name, code, type } = definition;
      const value = type ? ` ${typeName(type)}: ${describeValue(definition)}.` : "";
      return `- \`${name}\` (${formatCode(code)}). ${describeUse(definition)}${value}`;
    });
  return [
    "# Commands and parameters",
    "",
    "[Commands](commands.md) says how to send these. This page is made from the catalogue in `packages/commands`:",
    'after a change there, run `make test ARGS="packages/commands --update"`.',
    "",
    "## Commands",
    "",
    ...list("command"),
    "",
    "## Parameters",
    "",
    ...list("parameter"),
    "",
  ].join("\n");
}
