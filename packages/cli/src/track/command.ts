import type { Command } from "commander";
import { NODE_HELP } from "../node/settings.ts";
import { TIME_HELP } from "../options/period.ts";

export function addTrackCommand(program: Command): void {
  program
    .command("track")
    .description("print a unit's positions, by time")
    .argument("<id>", "the unit's id or alias")
    .option("--from <time>", "the start of the period")
    .option("--to <time>", "the end of the period")
    .option("--sensors", "add a column with the sensors")
    .option("--readings", "print instead the sensor values that came without a position")
    .option("--json", "print one JSON object for each point, with its sensors, each on its own line")
    .addHelpText("after", `${TIME_HELP}\n${NODE_HELP}`)
    .action(async (id, options) => (await import("./action.ts")).printTrack(id, options));
}
