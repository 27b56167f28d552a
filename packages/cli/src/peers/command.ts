import type { Command } from "commander";
import { NODE_HELP } from "../node/settings.ts";

export function addPeersCommand(program: Command): void {
  program
    .command("peers")
    .description("list a node's peers with the state of their links, and its routes")
    .option("--json", "print one JSON object for each peer, each on its own line")
    .addHelpText("after", NODE_HELP)
    .action(async (options) => (await import("./action.ts")).listPeers(options));
}
