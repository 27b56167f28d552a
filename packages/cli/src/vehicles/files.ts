import { ImportReport, type RowError, VehicleServiceDefinition } from "@apnk/contracts/v1";
import { readInputFile, readInputStream } from "../input/read-input.ts";
import { withNode } from "../node/connection.ts";
import { saveDownload } from "../output/download.ts";
import { jsonLine } from "../output/listing.ts";
import { printLines, printNote } from "../output/print.ts";
import type { VehicleOptions } from "./actions.ts";

/** Longer than the node itself waits for an import. */
const IMPORT_TIMEOUT_MS = 330_000;
const MAX_PRINTED_ERRORS = 100;

interface ImportOptions extends VehicleOptions {
  dryRun?: boolean;
  sheet?: string;
  allowIncomplete?: boolean;
}

export async function importVehicles(path: string, options: ImportOptions): Promise<void> {
  const { dryRun = false, sheet = "", allowIncomplete = false, group, json } = options;
  if (group !== undefined)
    throw new Error("An import takes groups from the file's Group column, not from --group.");
  const file = await (path === "-" ? readInputStream(process.stdin, "standard input") : readInputFile(path));
  await withNode(async (node) => {
    const vehicles = node.client(VehicleServiceDefinition, IMPORT_TIMEOUT_MS);
    const report = await vehicles.importVehicles({ file, dryRun, sheet, allowIncomplete });
    if (report.errorCount > 0) process.exitCode = 1;
    await (json ? printLines([jsonLine(ImportReport, report)]) : printReport(report));
  });
}

export function exportVehicles(
  path: string | undefined,
  options: VehicleOptions & { format?: string },
): Promise<void> {
  const format = options.format ?? (path?.toLowerCase().endsWith(".xlsx") ? "xlsx" : "csv");
  const service = VehicleServiceDefinition;
  return withNode((node) =>
    saveDownload(
      node.stream(service, service.methods.exportVehicles, { format, group: options.group }),
      path,
    ),
  );
}

async function printReport(report: ImportReport): Promise<void> {
  const { applied, added, changed, unchanged, errors, errorCount, notes } = report;
  for (const note of notes) printNote(note);
  if (errorCount === 0) {
    const counts = `${added} added, ${changed} changed, ${unchanged} unchanged`;
    await printLines([applied ? `Imported: ${counts}.` : `Dry run, nothing is saved: ${counts}.`]);
    return;
  }
  for (const error of errors.slice(0, MAX_PRINTED_ERRORS)) printNote(describeError(error));
  const shown = errorCount > MAX_PRINTED_ERRORS ? `, of which ${MAX_PRINTED_ERRORS} are shown` : "";
  printNote(
    `Nothing was imported: the file has ${errorCount} ${errorCount === 1 ? "error" : "errors"}${shown}.`,
  );
  if (errors.some(({ message }) => message.includes("table 3"))) {
    printNote("With --allow-incomplete, vehicles may lack what table 3 of the Order requires.");
  }
}

function describeError({ sheet, row, column, header, message }: RowError): string {
  const place = [sheet && `sheet "${sheet}"`, `row ${row}`, column && `column ${column} (${header})`];
  return `${place.filter((part) => part !== "").join(", ")}: ${message}`;
}
