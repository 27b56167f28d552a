import { type Command, Option } from "commander";
import { NODE_HELP } from "../node/settings.ts";
import { TIME_HELP } from "../options/period.ts";

export function addAuditCommand(program: Command): void {
  program
    .command("audit")
    .description("list who used a node's API and for what, the latest first")
    .option("--from <time>", "the start of the period", "1d")
    .option("--to <time>", "its end")
    .addOption(
      new Option("--kind <kind>", "only this kind").choices(["login", "read", "change", "command", "gap"]),
    )
    .option("--token <name>", "only calls with this token")
    .option("--unit <id>", "only calls that name this unit")
    .option("--method <name>", "only this method, such as RegisterUnit")
    .option("--failed", "only calls that were refused or failed")
    .option("--json", "print one JSON object for each entry, each on its own line")
    .addHelpText("after", TIME_HELP)
    .addHelpText("after", NODE_HELP)
    .action(async (options) => (await import("./action.ts")).listAudit(options));
}
