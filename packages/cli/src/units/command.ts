import { type Command, Option } from "commander";
import { withNodeTools } from "../tools.ts";

const loadActions = (): Promise<typeof import("./actions.ts")> => import("./actions.ts");

export function addUnitsCommand(program: Command): void {
  const units = program
    .command("units")
    .description("list the units of a node, or show, register and unregister one")
    .option("--json", "print one JSON object for each unit or refusal, each on its own line");
  const tool = withNodeTools(units, async () => (await loadActions()).listUnits(units.opts()));

  tool("show")
    .description("show all that is known of a unit")
    .argument("<id>", "the unit's id or alias")
    .action(async (id) => (await loadActions()).showUnit(id, units.opts()));

  tool("register")
    .alias("approve")
    .description("register a unit or change it; what is not given stays as it is")
    .argument("<id>", "the terminal's TID, or its IMEI when the TID is 0")
    .option("--name <name>", "what people call it")
    .option("--group <group>", "the group that feeds know it by; an empty one takes it out")
    .option("--alias <id...>", "other TIDs, IMEIs or OIDs that mean this unit")
    .option("--remove-alias <id...>", "aliases to take away")
    .addOption(new Option("--password-stdin", "read its password from standard input").conflicts("password"))
    .option("--no-password", "remove its password")
    .action(async (id, options) => (await loadActions()).registerUnit(id, { ...units.opts(), ...options }));

  tool("unregister")
    .description("withdraw a unit's registration, password and aliases; its data stays")
    .argument("<id>", "the unit's id or alias")
    .action(async (id) => (await loadActions()).unregisterUnit(id, units.opts()));

  tool("refused")
    .description("list the terminals and platforms that were turned away, and why")
    .action(async () => (await loadActions()).listRefusals(units.opts()));
}
