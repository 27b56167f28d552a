import { CATALOGUE, type Definition, describeUse, describeValue, formatCode } from "@apnk/commands";

export function catalogueHelp(): string {
  const namesOf = (kind: Definition["kind"]): string[] =>
    CATALOGUE.filter((definition) => definition.kind === kind && !definition.isFromTerminal).map(
      ({ name }) => `  ${name}`,
    );
  return [
    "",
    "A name may be in any case, and without EGTS_ and FLEET_. `apnk command catalogue` describes each.",
    "Commands:",
    ...namesOf("command"),
    "Parameters:",
    ...namesOf("parameter"),
  ].join("\n");
}

export function catalogueLines(word = ""): string[] {
  const matches = CATALOGUE.filter(({ name }) => name.includes(word.toUpperCase()));
  if (matches.length === 0) throw new Error("No command or parameter has that in its name.");
  return matches.flatMap((definition) => [
    `${definition.name} (${definition.kind} ${formatCode(definition.code)})`,
    `  ${describeUse(definition)}`,
    ...(definition.type ? [`  Value: ${describeValue(definition)}.`] : []),
  ]);
}
