import type { Command } from "commander";
import { NODE_HELP } from "../node/settings.ts";
import { TIME_HELP } from "../options/period.ts";

const EXAMPLES = `
With no id and no group, it exports every unit that the token may see.

Examples:
  apnk export 42 --from 2026-01-31 --to 2026-01-31 --output day.gpx
  apnk export --group buses --from 7d --output week.xlsx`;

export function addExportCommand(program: Command): void {
  program
    .command("export")
    .description("save tracks as CSV, XLSX, GPX, KML or GeoJSON")
    .argument("[id...]", "units' ids or aliases")
    .option("--group <name...>", "also the units of these groups")
    .option("--from <time>", "the start of the period")
    .option("--to <time>", "the end of the period")
    .option("-o, --output <file>", "where to save it, in place of standard output")
    .option("--format <name>", "csv, xlsx, gpx, kml or geojson; by default the file's extension, or csv")
    .option("--no-sensors", "leave out the sensors")
    .addHelpText("after", `${EXAMPLES}\n${TIME_HELP}\n${NODE_HELP}`)
    .action(async (ids, options) => (await import("./action.ts")).exportTracks(ids, options));
}
