import type { Methods } from "@apnk/contracts";
import { Refusal, Unit, UnitServiceDefinition } from "@apnk/contracts/v1";
import { withNode } from "../node/connection.ts";
import { allPages } from "../node/pages.ts";
import { jsonLine, printListing } from "../output/listing.ts";
import { printLines, printNote } from "../output/print.ts";
import { factLines } from "../output/table.ts";
import { readPassword } from "./password.ts";
import { adviceOn, refusalColumns } from "./refusal-view.ts";
import { unitColumns, unitFacts } from "./unit-view.ts";

export interface OutputOptions {
  json?: boolean;
}

export interface RegisterOptions extends OutputOptions {
  name?: string;
  group?: string;
  alias?: string[];
  removeAlias?: string[];
  passwordStdin?: boolean;
  /** False after --no-password. */
  password: boolean;
}

export function listUnits({ json }: OutputOptions): Promise<void> {
  return withRegistry(async (registry) => {
    const count = await printListing({
      pages: allPages(registry.listUnits),
      rowsOf: (page) => page.units,
      type: Unit,
      columns: unitColumns(Date.now()),
      json,
    });
    if (count === 0) printNote("No units yet. `apnk units refused` lists terminals that were turned away.");
  });
}

export function showUnit(unitId: string, options: OutputOptions): Promise<void> {
  return withRegistry(async (registry) => printUnit(await registry.getUnit({ unitId }), options));
}

export function registerUnit(unitId: string, options: RegisterOptions): Promise<void> {
  return withRegistry(async (registry) => {
    const unit = await registry.registerUnit({
      unitId,
      name: options.name,
      group: options.group,
      password: await choosePassword(options),
      addAliases: options.alias ?? [],
      removeAliases: options.removeAlias ?? [],
    });
    await printUnit(unit, options);
  });
}

export function unregisterUnit(unitId: string, options: OutputOptions): Promise<void> {
  return withRegistry(async (registry) => printUnit(await registry.unregisterUnit({ unitId }), options));
}

export function listRefusals({ json }: OutputOptions): Promise<void> {
  return withRegistry(async (registry) => {
    const advice = new Set<string>();
    const count = await printListing({
      pages: allPages(registry.listRefusals),
      rowsOf: ({ refusals }) => {
        for (const refusal of refusals) advice.add(adviceOn(refusal));
        return refusals;
      },
      type: Refusal,
      columns: refusalColumns(Date.now()),
      json,
    });
    if (count === 0)
      printNote("No terminal or platform is waiting: none was refused, or all were let in since.");
    else if (!json) await printLines(["", ...advice]);
  });
}

function withRegistry(work: (registry: Methods<UnitServiceDefinition>) => Promise<void>): Promise<void> {
  return withNode((node) => work(node.client(UnitServiceDefinition)));
}

function printUnit(unit: Unit, { json }: OutputOptions): Promise<void> {
  return printLines(json ? [jsonLine(Unit, unit)] : factLines(unitFacts(unit, Date.now())));
}

/** Empty removes the password, and undefined keeps it. */
async function choosePassword({ passwordStdin, password }: RegisterOptions): Promise<string | undefined> {
  if (passwordStdin) return readPassword(process.stdin);
  return password ? undefined : "";
}
