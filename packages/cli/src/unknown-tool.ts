import type { Command } from "commander";

/** For a command that has both an action and tools. Commander would say only "too many arguments". */
export function refuseUnknownTool(command: Command): void {
  const [word] = command.args;
  if (word === undefined) return;
  const tools = command.commands.map((tool) => tool.name()).join(", ");
  throw new Error(`\`apnk ${command.name()}\` has no tool ${JSON.stringify(word)}; its tools are ${tools}.`);
}
