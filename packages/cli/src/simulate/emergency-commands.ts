import { type Command, InvalidArgumentError, Option } from "commander";
import { digits, seconds, wholeNumber } from "../options/numbers.ts";
import type { AddTool } from "../tools.ts";
import { DEFAULT_SERVER } from "./options.ts";

const loadActions = (): Promise<typeof import("./emergency.ts")> => import("./emergency.ts");

const CRASH_HELP = `
Environment:
  APNK_TERMINAL_PASSWORD  what the vehicle gives when the server asks for a password

Examples:
  apnk simulate crash
  apnk simulate crash --manual --at 59.9386,30.3141 --msd structured`;

/** `simulate` itself reads the options that it shares with these, wherever they stand. */
export function addEmergencyCommands(tool: AddTool): void {
  tool("crash")
    .description("make an emergency call: an MSD, then the acceleration profile and the crash track")
    .option("--server <host:port>", `where to connect (default: ${DEFAULT_SERVER})`)
    .option("--id <id>", "the terminal's TID", digits, "1001")
    .option("--vin <vin>", "the vehicle's VIN (default: made from the TID)")
    .addOption(
      new Option("--at <latitude,longitude>", "the place, in degrees")
        .argParser(place)
        .default([55.7558, 37.6176], "55.7558,37.6176"),
    )
    .option("--manual", "press the button instead: the call waits at the desk, and has no crash data")
    .option("--test", "make it a test call")
    .addOption(
      new Option("--msd <form>", "the version of a raw MSD, or MSD_DATA")
        .choices(["1", "2", "3", "structured"])
        .default("2"),
    )
    .option("--sms <number>", "send only the MSD, as an SMS from this number, playing the SMSC for it")
    .option("--listen <host:port>", "with --sms: where the node's sms.connect points", "127.0.0.1:2775")
    .option("--home <address>", "the home node that it names at login (HDID)")
    .option("--protocol-version <version>", "the version of the service layer, 1 or 2 (default: 1)")
    .addHelpText("after", CRASH_HELP)
    .action(async (_, command: Command) => (await loadActions()).simulateCrash(command.optsWithGlobals()));

  tool("112")
    .description("run a System-112 gateway to try a node against; it prints each card and invents reactions")
    .option("--listen <host:port>", "where to listen", "127.0.0.1:8112")
    .option("--fail <percent>", "how many requests go wrong, in several ways", wholeNumber(0, 100), 0)
    .option("--step <seconds>", "the time between reaction events", seconds(0, 3600), 10)
    .option("--json", "print each card as one JSON object")
    .option("--wsdl", "only print the WSDL")
    .action(async (_, command: Command) => (await loadActions()).simulateGateway(command.optsWithGlobals()));
}

function place(text: string): [latitude: number, longitude: number] {
  const [, latitude, longitude] = (/^(-?\d+(?:\.\d+)?), ?(-?\d+(?:\.\d+)?)$/.exec(text) ?? []).map(Number);
  if (
    latitude === undefined ||
    longitude === undefined ||
    Math.abs(latitude) > 90 ||
    Math.abs(longitude) > 180
  ) {
    throw new InvalidArgumentError(
      "It must be a latitude and a longitude in degrees, such as 55.7558,37.6176.",
    );
  }
  return [latitude, longitude];
}
