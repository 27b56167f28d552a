import type { Command } from "commander";
import { NODE_HELP } from "../node/settings.ts";

export function addReloadCommand(program: Command): void {
  program
    .command("reload")
    .description("make a node read its peers, routes, feeds and topology again; terminals stay connected")
    .addHelpText("after", NODE_HELP)
    .action(async () => (await import("./action.ts")).reload());
}
