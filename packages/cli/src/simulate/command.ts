import { type Command, Option } from "commander";
import { digits, seconds, wholeNumber } from "../options/numbers.ts";
import { protocolVersionOption } from "../options/protocol-version.ts";
import { withTools } from "../tools.ts";
import { addEmergencyCommands } from "./emergency-commands.ts";
import { DEFAULT_SERVER } from "./options.ts";

const MAX_VEHICLES = 20_000;
const YEAR_SECONDS = 365 * 86_400;
const FLEET_OPTIONS = ["vehicles", "interval", "duration", "firstId", "seed", "home", "roam", "alarms"];

const DETAILS = `
The exit code is 1 if a record stayed unconfirmed at the end of --duration or --replay.

Environment:
  APNK_TERMINAL_PASSWORD  what the vehicles give when the server asks for a password

Examples:
  apnk simulate --vehicles 100 --interval 1 --duration 60
  apnk simulate --server 127.0.0.1:4629 --server 127.0.0.1:4630 --home 1 --roam 30
  apnk simulate --replay capture.hex`;

export function addSimulateCommand(program: Command): void {
  const simulate = program
    .command("simulate")
    .description("drive simulated vehicles against an EGTS server, or replay a file of packets")
    .option(
      "--server <host:port>",
      `where to connect; give several to share the vehicles out (default: ${DEFAULT_SERVER})`,
      (server: string, earlier: string[] = []) => [...earlier, server],
    )
    .option("--vehicles <count>", `how many, up to ${MAX_VEHICLES}`, wholeNumber(1, MAX_VEHICLES), 5)
    .option("--interval <seconds>", "the time between a vehicle's records", seconds(0.1, 3600), 5)
    .option("--duration <seconds>", "how long to record (default: until Ctrl-C)", seconds(0.1, YEAR_SECONDS))
    .option("--first-id <id>", "the first vehicle's TID; the others follow it", digits, "1001")
    .option("--seed <number>", "another seed gives other tracks", wholeNumber(0, 0xffff_ffff), 1)
    .option("--home <address>", "the home node that they name at login (HDID)", wholeNumber(1, 0xffff))
    .option("--roam <seconds>", "move each to the next server this often", seconds(0.1, YEAR_SECONDS))
    .option("--alarms", "press each panic button now and then")
    .addOption(protocolVersionOption())
    .addOption(
      new Option("--replay <file>", "send the packets of a hex or binary file as they are").conflicts(
        FLEET_OPTIONS,
      ),
    )
    .addHelpText("after", DETAILS);
  const tool = withTools(simulate, async () => (await import("./action.ts")).simulate(simulate.opts()));
  addEmergencyCommands(tool);
}
