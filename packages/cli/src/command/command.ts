import { ACTIONS, CHARSET_NAMES, TYPE_NAMES } from "@apnk/commands";
import { type Command, Option } from "commander";
import { NODE_HELP } from "../node/settings.ts";
import { seconds, wholeNumber } from "../options/numbers.ts";
import { catalogueHelp, catalogueLines } from "./catalogue.ts";

const loadActions = (): Promise<typeof import("./actions.ts")> => import("./actions.ts");

const MAX_SECONDS = 30 * 86_400;
const UNITS_HELP = "a unit's id or alias, several with commas between them, or group:NAME";
const STATES = ["queued", "sent", "delivered", "succeeded", "failed", "expired", "cancelled"];

const WAIT_HELP = `
With --wait the exit code is 0 if it succeeded (for every unit), 2 if it failed,
expired or was cancelled, and 3 if it had not ended by --timeout; it then stays
in the queue. 1 means that it could not be given.`;

const SEND_HELP = `
Examples:
  apnk command send 1001 DOUT_ON 0b101 --wait
  apnk command send 1001 EGTS_GPRS_APN --wait          read a parameter
  apnk command send group:buses IGN_ON_PERIOD 30       set one
  apnk command send 1001 0x8001 12 --type ushort       a vendor's own code
  apnk command send 1001 --text "Return to the depot"

APNK_AUTH_CODE, if set, is sent as the authorisation code.`;

export function addCommandCommand(program: Command): void {
  const command = program
    .command("command")
    .description("send commands, messages and files to terminals, and see what came of them")
    .option("--json", "print JSON objects, each on its own line")
    .configureHelp({ showGlobalOptions: true })
    .addHelpText("afterAll", NODE_HELP);
  const all = <Options>(options: Options): Options => ({ ...command.opts(), ...options });

  withSendingOptions(
    command
      .command("send")
      .description("send a command, read or set a parameter, or write to the driver")
      .argument("<units>", UNITS_HELP)
      .argument("[name]", "from the list below, or a code such as 0x8001")
      .argument("[value]", "commas separate a list's items; - reads a secret from standard input")
      .addOption(
        new Option("--action <action>", "by default run, or for a parameter set or read").choices(ACTIONS),
      )
      .addOption(
        new Option("--type <type>", "of the value and the answer, for a vendor's code").choices(TYPE_NAMES),
      )
      .option("--module <address>", "the module that it is for", wholeNumber(0, 65_535))
      .option("--size <bytes>", "with add: the room to keep for the parameter", wholeNumber(1, 32_768))
      .option("--text <text>", "a message for the driver, in place of a name")
      .addOption(new Option("--charset <charset>", "of the message").choices(CHARSET_NAMES))
      .addOption(
        new Option("--channel <channel>", "by default link, or sms for the eCall requests").choices([
          "link",
          "sms",
        ]),
      )
      .addHelpText("after", () => `${SEND_HELP}\n${catalogueHelp()}`),
  ).action(async (units, name, value, options) =>
    (await loadActions()).send({ units, name, value }, all(options)),
  );

  withSendingOptions(
    command
      .command("upload")
      .description("load firmware or a configuration file into terminals")
      .argument("<units>", UNITS_HELP)
      .argument("<file>", "up to 16 MiB")
      .option("--configuration", "it is a configuration, not firmware")
      .option("--peripheral", "it is for a device attached to the terminal")
      .option(
        "--component <number>",
        "the terminal's component, or the peripheral's port",
        wholeNumber(0, 255),
      )
      .option("--file-version <major.minor>", "the version to declare"),
  ).action(async (units, file, options) => (await loadActions()).upload(units, file, all(options)));

  command
    .command("list")
    .description("list commands, the newest first")
    .argument("[unit]", "only this unit's")
    .option("--batch <id>", "only this batch's")
    .addOption(new Option("--state <state>", "only those in this state").choices(STATES))
    .action(async (unit, options) => (await loadActions()).list(unit, all(options)));

  command
    .command("show")
    .description("show a command with its history and answer")
    .argument("<id>")
    .action(async (id) => (await loadActions()).show(id, command.opts()));

  command
    .command("cancel")
    .description("cancel a command, or ask the terminal to delete one that it has")
    .argument("<id>")
    .option("--batch", "the id is a batch's")
    .action(async (id, options) => (await loadActions()).cancel(id, all(options)));

  command
    .command("watch")
    .description("print each change to a command, and each driver's message, as it happens")
    .argument("[unit]", "only this unit's")
    .action(async (unit) => (await loadActions()).watch(unit, command.opts()));

  command
    .command("messages")
    .description("list drivers' messages, the newest first")
    .argument("[unit]", "only this unit's")
    .action(async (unit) => (await loadActions()).listMessages(unit, command.opts()));

  command
    .command("catalogue")
    .description("describe the commands and parameters, with their types, ranges, units and defaults")
    .argument("[word]", "only those whose name has this in it")
    .action((word) => console.log(catalogueLines(word).join("\n")));
}

function withSendingOptions(tool: Command): Command {
  return tool
    .option("--expires <seconds>", "do not deliver it after this long", seconds(0.1, MAX_SECONDS))
    .option("--key <key>", "an idempotency key, which makes it safe to run this again")
    .option("--wait", "wait for the answer, and print it")
    .addOption(
      new Option("--timeout <seconds>", "wait this long at most (default: until a minute after its expiry)")
        .argParser(seconds(0.1, 86_400))
        .implies({ wait: true }),
    )
    .addHelpText("after", WAIT_HELP);
}
