import { type Command, Option } from "commander";
import { withNodeTools } from "../tools.ts";

const loadActions = (): Promise<typeof import("./actions.ts")> => import("./actions.ts");
const loadFiles = (): Promise<typeof import("./files.ts")> => import("./files.ts");

const ALLOW_INCOMPLETE = "let a vehicle lack its ICCID, plate, VIN, brand or color";
const IMPORT_HELP = `
The file is CSV or XLSX, of up to 32 MiB and 200,000 rows. Its headers, in English or Russian, are ICCID,
NumberPlate, VIN, VBN, BrandAndModel, Color, UnitId, IMEI, Phone and Group. An empty cell clears its field,
and a column that is absent leaves it as it is. If any row is wrong, nothing changes and the exit code is 1.`;

export function addVehiclesCommand(program: Command): void {
  const vehicles = program
    .command("vehicles")
    .description("list the vehicles of a node, or import, export and change them")
    .option("--group <name>", "only this group; with `set`, the group to put the vehicle in")
    .option("--json", "print one JSON object for each vehicle or report, each on its own line");
  const tool = withNodeTools(vehicles, async () => (await loadActions()).listVehicles(vehicles.opts()));
  const vehicleTool = (name: string): Command =>
    tool(name).argument("<vin>", "the VIN or, for a vehicle without one, its body number");

  tool("import")
    .description("add and change vehicles from a file, and register their units")
    .argument("<file>", "the file, or - for standard input")
    .option("--dry-run", "check the file and say what it would change")
    .option("--sheet <name>", "only this sheet of a workbook")
    .option("--allow-incomplete", ALLOW_INCOMPLETE)
    .addHelpText("after", IMPORT_HELP)
    .action(async (file, options) =>
      (await loadFiles()).importVehicles(file, { ...vehicles.opts(), ...options }),
    );

  tool("export")
    .description("write the vehicles to a file that `import` takes as it is")
    .argument("[file]", "standard output if left out or -")
    .addOption(
      new Option("--format <format>", "by default, as the file's name ends").choices(["csv", "xlsx"]),
    )
    .action(async (file, options) =>
      (await loadFiles()).exportVehicles(file, { ...vehicles.opts(), ...options }),
    );

  vehicleTool("show")
    .description("show a vehicle")
    .action(async (id) => (await loadActions()).actOnVehicle("getVehicle", id, vehicles.opts()));

  vehicleTool("set")
    .description("add a vehicle or change it; what is not given stays, and an empty value clears")
    .option("--iccid <digits>", "its emergency-call device's ICCID")
    .option("--number-plate <plate>", "its registration plate")
    .option("--vbn <number>", "its body number")
    .option("--brand-and-model <text>", "such as `ГАЗ 3302`")
    .option("--color <text>", "its color")
    .option("--unit-id <id>", "its terminal's TID")
    .option("--imei <digits>", "its terminal's IMEI")
    .option("--phone <number>", "its terminal's phone number")
    .option("--allow-incomplete", ALLOW_INCOMPLETE)
    .action(async (id, options) => (await loadActions()).setVehicle(id, { ...vehicles.opts(), ...options }));

  vehicleTool("remove")
    .description("remove a vehicle; its unit stays registered")
    .action(async (id) => (await loadActions()).actOnVehicle("deleteVehicle", id, vehicles.opts()));
}
