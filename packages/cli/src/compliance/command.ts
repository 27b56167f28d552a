import { type Command, InvalidArgumentError } from "commander";
import { NODE_HELP } from "../node/settings.ts";
import { TIME_HELP } from "../options/period.ts";

const DETAILS = `
The period is that in which this node received the records: by default, the last 24 hours.
The exit code is 2 if a feed misses a limit.`;

function minutes(text: string): number {
  if (/^[1-9]\d{0,7}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("It must be a whole number of minutes.");
}

export function addComplianceCommand(program: Command): void {
  program
    .command("compliance")
    .description("report how feeds meet Order 285's limits: within 60 s, and 99.9% delivered")
    .argument("[feed]", "only this feed")
    .option("--from <time>", "the start of the period")
    .option("--to <time>", "the end of the period")
    .option("--silence <minutes>", "how long a unit must send nothing to count as silent", minutes, 60)
    .option("--json", "print the report as one JSON object")
    .addHelpText("after", `${DETAILS}\n${TIME_HELP}\n${NODE_HELP}`)
    .action(async (feed, options) => (await import("./action.ts")).printCompliance(feed, options));
}
