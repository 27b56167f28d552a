import type { Command } from "commander";
import { NODE_HELP } from "../node/settings.ts";

export function addSearchCommand(program: Command): void {
  program
    .command("search")
    .description("find units and vehicles; the exit code is 1 if there are none")
    .argument("<number...>", "an id, IMEI, plate, VIN, ICCID or phone number, or a part of one")
    .option("--json", "print one JSON object for each match, each on its own line")
    .addHelpText("after", NODE_HELP)
    .action(async (words: string[], options) =>
      (await import("./action.ts")).search(words.join(" "), options),
    );
}
