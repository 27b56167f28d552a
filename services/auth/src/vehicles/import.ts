import { type Caller, invalid, ServiceError } from "@apnk/contracts";
import { ImportReport, type ImportVehiclesRequest, type RowError, RowErrorKind } from "@apnk/contracts/v1";
import { columnName, TableError } from "@apnk/tables";
import type { Batch, Outcome } from "./apply.ts";
import { LABELS } from "./fields.ts";
import { type FileEntry, readVehicleFile, type VehicleFile } from "./file/read-file.ts";
import type { Problem } from "./problems.ts";

/** They run one at a time, and each that waits holds its file. */
const MAX_IMPORTS = 4;

export class Importer {
  readonly #apply: (batch: Batch<FileEntry>) => Promise<Outcome>;
  #latest: Promise<unknown> = Promise.resolve();
  #count = 0;

  constructor(apply: (batch: Batch<FileEntry>) => Promise<Outcome>) {
    this.#apply = apply;
  }

  async import(request: ImportVehiclesRequest, caller: Caller): Promise<ImportReport> {
    if (this.#count >= MAX_IMPORTS) {
      throw new ServiceError(
        "UNAVAILABLE",
        `${MAX_IMPORTS} imports are under way; try again when one has ended`,
      );
    }
    this.#count++;
    const report = this.#latest.then(() => this.#run(request, caller));
    this.#latest = report.catch(() => {}).finally(() => this.#count--);
    return report;
  }

  async #run(request: ImportVehiclesRequest, caller: Caller): Promise<ImportReport> {
    const { dryRun, allowIncomplete } = request;
    const { entries, problems, notes } = await readFile(request);
    const { steps, unchanged } = await this.#apply({ entries, problems, dryRun, allowIncomplete, caller });
    if (problems.count > 0) {
      const errors = problems.listed.map(toRowError).sort(inOrderOfFile);
      return ImportReport.fromPartial({ errors, errorCount: problems.count, notes });
    }
    const added = steps.filter(({ before }) => !before).length;
    return ImportReport.fromPartial({
      applied: !dryRun,
      added,
      changed: steps.length - added,
      unchanged,
      notes,
    });
  }
}

async function readFile({ file, sheet }: ImportVehiclesRequest): Promise<VehicleFile> {
  try {
    return await readVehicleFile(file, sheet);
  } catch (error) {
    throw error instanceof TableError ? invalid(error.message) : error;
  }
}

function toRowError({ entry: { layout, row }, field, kind, message }: Problem<FileEntry>): RowError {
  const [column] = (field && layout.columns.get(field)) ?? [];
  const place =
    column === undefined
      ? { column: "", header: field ? LABELS[field] : "" }
      : { column: columnName(column), header: layout.headerOf(column) };
  const cause = { kind: RowErrorKind[`ROW_ERROR_KIND_${kind}`], field: field ?? "", message };
  return { sheet: layout.sheetName, row, ...place, ...cause };
}

function inOrderOfFile(left: RowError, right: RowError): number {
  return (
    left.sheet.localeCompare(right.sheet) || left.row - right.row || left.column.localeCompare(right.column)
  );
}
