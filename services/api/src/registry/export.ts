import { invalid } from "@apnk/contracts";
import type {
  ExportVehiclesRequest,
  FileChunk,
  ListVehiclesRequest,
  ListVehiclesResponse,
  Vehicle,
} from "@apnk/contracts/v1";
import { CSV_TYPE, type OutputCell, writeCsv, writeXlsx, XLSX_TYPE } from "@apnk/tables";

const PAGE_SIZE = 500;

/** The first six are table 3 of the Order. */
const COLUMNS: readonly { title: string; field: keyof Vehicle; width: number }[] = [
  { title: "ICCID", field: "iccid", width: 23 },
  { title: "NumberPlate", field: "numberPlate", width: 14 },
  { title: "VIN", field: "vin", width: 22 },
  { title: "VBN", field: "vbn", width: 22 },
  { title: "BrandAndModel", field: "brandAndModel", width: 28 },
  { title: "Color", field: "color", width: 16 },
  { title: "UnitId", field: "unitId", width: 18 },
  { title: "IMEI", field: "imei", width: 18 },
  { title: "Phone", field: "phone", width: 16 },
  { title: "Group", field: "group", width: 24 },
];

/** What an import would otherwise take for a mark, a formula, an error or a rounded number. */
const NEEDS_A_MARK = /^['=#]|^\d{9,}000$|^\+?[\d.,]+E\+?\d+$/i;

const FORMATS = {
  csv: { write: writeCsv, contentType: CSV_TYPE, cellOf: (text: string): string => text },
  xlsx: { write: writeXlsx, contentType: XLSX_TYPE, cellOf: markIfNeeded },
} as const;

type ListVehicles = (request: ListVehiclesRequest) => Promise<ListVehiclesResponse>;

export async function* exportVehicles(
  request: ExportVehiclesRequest,
  list: ListVehicles,
): AsyncGenerator<FileChunk> {
  const format = request.format.toLowerCase() || "csv";
  if (format !== "csv" && format !== "xlsx") throw invalid("format is csv or xlsx");
  const { write, contentType, cellOf } = FORMATS[format];
  const pageAt = (pageToken: string): Promise<ListVehiclesResponse> =>
    list({ group: request.group, pageSize: PAGE_SIZE, pageToken });

  async function* pagesFrom(first: ListVehiclesResponse): AsyncGenerator<OutputCell[][]> {
    for (let page = first; ; page = await pageAt(page.nextPageToken)) {
      yield page.vehicles.map((vehicle) => COLUMNS.map(({ field }) => cellOf(vehicle[field])));
      if (page.nextPageToken === "") return;
    }
  }

  // The first page is asked for before the file begins, so that a failure can still be a plain error.
  const pages = pagesFrom(await pageAt(""));
  let heading = { contentType: contentType as string, fileName: `vehicles.${format}` };
  for await (const data of write({ name: "Vehicles", columns: COLUMNS, pages })) {
    yield { data, ...heading };
    heading = { contentType: "", fileName: "" };
  }
}

function markIfNeeded(text: string): string {
  return NEEDS_A_MARK.test(text) ? `'${text}` : text;
}
