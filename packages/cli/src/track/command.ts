import type { Command } from "commander";
import { NODE_HELP } from "../node/settings.ts";

export const TIME_HELP = `
A time is one of:
  2026-01-31T12:30:00+03:00  with a zone; Z is UTC, and the seconds may be left out
  2026-01-31                 that whole day in UTC
  90s, 15m, 2h, 7d           that long ago
Both ends are included. Times are printed in UTC.`;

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
