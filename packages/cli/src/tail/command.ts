import type { Command } from "commander";
import { NODE_HELP } from "../node/settings.ts";
import { wholeNumber } from "../options/numbers.ts";

const loadActions = (): Promise<typeof import("./actions.ts")> => import("./actions.ts");

export function addDiagnosisCommands(program: Command): void {
  const filtered = (name: string, description: string): Command =>
    program
      .command(name)
      .description(description)
      .argument("[unit]", "a unit's id or alias, registered or not")
      .option("--connection <id>", "one connection, by its id in `apnk connections`")
      .option("--address <ip>", "connections with this IP address")
      .option("--peer <address>", "the links of a peer", wholeNumber(0, 0xffff))
      .option("--no-login", "connections that have not logged in")
      .option("--json", "print one JSON object on each line")
      .addHelpText("after", NODE_HELP);

  filtered("tail", "watch the packets of a unit or a connection, and why it is refused or disconnected")
    .option("--brief", "only the first line of each entry, without hex")
    .action(async (unit, options) => (await loadActions()).tail(unit, options));
  filtered("connections", "list the open connections").action(async (unit, options) =>
    (await loadActions()).listConnections(unit, options),
  );
  filtered("disconnects", "list how recent connections ended, and why").action(async (unit, options) =>
    (await loadActions()).listDisconnects(unit, options),
  );
}
