import type { Command } from "commander";
import { addAuditCommand } from "./audit/command.ts";
import { addCommandCommand } from "./command/command.ts";
import { addComplianceCommand } from "./compliance/command.ts";
import { addConfigCommand } from "./config/command.ts";
import { addDecodeCommand } from "./decode/command.ts";
import { addEcallsCommand } from "./ecalls/command.ts";
import { addExportCommand } from "./export/command.ts";
import { addFeedsCommand } from "./feeds/command.ts";
import { addGroupsCommand } from "./groups/command.ts";
import { addPeersCommand } from "./peers/command.ts";
import { addReloadCommand } from "./reload/command.ts";
import { addRouteCommand } from "./route/command.ts";
import { addSearchCommand } from "./search/command.ts";
import { addSimulateCommand } from "./simulate/command.ts";
import { addDiagnosisCommands } from "./tail/command.ts";
import { addTokensCommand } from "./tokens/command.ts";
import { addTrackCommand } from "./track/command.ts";
import { addUnitsCommand } from "./units/command.ts";
import { addVehiclesCommand } from "./vehicles/command.ts";

/** Each command loads its heavy code only when it runs, and throws a plain Error for the program to print. */
export function addTools(program: Command): void {
  addUnitsCommand(program);
  addVehiclesCommand(program);
  addGroupsCommand(program);
  addSearchCommand(program);
  addTrackCommand(program);
  addDiagnosisCommands(program);
  addExportCommand(program);
  addComplianceCommand(program);
  addEcallsCommand(program);
  addPeersCommand(program);
  addRouteCommand(program);
  addFeedsCommand(program);
  addReloadCommand(program);
  addTokensCommand(program);
  addAuditCommand(program);
  addCommandCommand(program);
  addDecodeCommand(program);
  addSimulateCommand(program);
  addConfigCommand(program);
}
