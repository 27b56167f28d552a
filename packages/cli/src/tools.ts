import type { Command } from "commander";
import { NODE_HELP } from "./node/settings.ts";

export type AddTool = (name: string) => Command;

/** Gives a command an action of its own, beside the tools that are then added to it. */
export function withTools(command: Command, action: () => Promise<void>): AddTool {
  command.allowExcessArguments().action(() => {
    refuseUnknownTool(command);
    return action();
  });
  return (name) => command.command(name).allowExcessArguments(false);
}

/** The same for a command that talks to a node. Its options show in each tool's help too. */
export function withNodeTools(command: Command, action: () => Promise<void>): AddTool {
  command.configureHelp({ showGlobalOptions: true }).addHelpText("afterAll", NODE_HELP);
  return withTools(command, action);
}

/** Commander would say only "too many arguments". */
function refuseUnknownTool(command: Command): void {
  const [word] = command.args;
  if (word === undefined) return;
  const tools = command.commands.map((tool) => tool.name()).join(", ");
  throw new Error(`\`apnk ${command.name()}\` has no tool ${JSON.stringify(word)}; its tools are ${tools}.`);
}
