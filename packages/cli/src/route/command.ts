import type { Command } from "commander";
import { NODE_HELP } from "../node/settings.ts";

export function addRouteCommand(program: Command): void {
  program
    .command("route")
    .description("say where a packet for an address would go now, and why; the exit code is 1 if nowhere")
    .argument("<address>", "a node's or platform's address, 0 to 65535")
    .option("--json", "print the explanation as one JSON object")
    .addHelpText("after", NODE_HELP)
    .action(async (address, options) => (await import("./action.ts")).explainRoute(address, options));
}
