import { type Caller, checkPeriod, type Handlers, invalid, ServiceError } from "@apnk/contracts";
import {
  type ExportPositionsRequest,
  FileChunk,
  type TeledataServiceDefinition,
  type UnitServiceDefinition,
} from "@apnk/contracts/v1";
import { CSV_TYPE, writeCsv, writeXlsx, XLSX_TYPE } from "@apnk/tables";
import { writeGeoJson } from "./geojson.ts";
import { writeGpx, writeKml } from "./maps.ts";
import { tableOf } from "./table.ts";
import type { Format, Stretch } from "./track.ts";

const CHUNK_BYTES = 256 * 1024;

const FORMATS = new Map<string, { contentType: string; write: Format; canShowSensors: boolean }>([
  ["csv", { contentType: CSV_TYPE, write: (content) => writeCsv(tableOf(content)), canShowSensors: true }],
  ["xlsx", { contentType: XLSX_TYPE, write: (content) => writeXlsx(tableOf(content)), canShowSensors: true }],
  ["gpx", { contentType: "application/gpx+xml", write: writeGpx, canShowSensors: false }],
  ["kml", { contentType: "application/vnd.google-earth.kml+xml", write: writeKml, canShowSensors: false }],
  ["geojson", { contentType: "application/geo+json", write: writeGeoJson, canShowSensors: true }],
]);

export interface Sources {
  teledata: Pick<Handlers<TeledataServiceDefinition>, "listStates" | "listPositions">;
  registry: Pick<Handlers<UnitServiceDefinition>, "getUnit">;
  caller: Caller;
}

/** Holds a page of positions at a time, and reads the next only as the client takes the file. */
export async function* exportPositions(
  request: ExportPositionsRequest,
  sources: Sources,
): AsyncGenerator<FileChunk> {
  const { unitIds, groups } = request;
  const extension = request.format.toLowerCase();
  const format = FORMATS.get(extension);
  if (!format) throw invalid(`format must be one of ${[...FORMATS.keys()].join(", ")}`);
  checkPeriod(request);
  const hasSensors = format.canShowSensors && !request.omitSensors;

  const stretches = readStretches({ ...request, omitSensors: !hasSensors }, sources);
  // Read before the file begins, so that a refusal is an error and not a broken download.
  const first = await stretches.next();
  async function* all(): AsyncGenerator<Stretch> {
    if (!first.done) yield first.value;
    yield* stretches;
  }

  const subject = unitIds.length === 1 && groups.length === 0 ? `track-${unitIds[0]}` : "tracks";
  yield FileChunk.create({ contentType: format.contentType, fileName: `${subject}.${extension}` });
  for await (const part of format.write({ stretches: all(), hasSensors })) {
    const bytes = typeof part === "string" ? Buffer.from(part) : part;
    for (let start = 0; start < bytes.length; start += CHUNK_BYTES) {
      yield FileChunk.create({ data: bytes.subarray(start, start + CHUNK_BYTES) });
    }
  }
}

async function* readStretches(request: ExportPositionsRequest, sources: Sources): AsyncGenerator<Stretch> {
  const { teledata, caller } = sources;
  const { unitIds, groups, from, to, omitSensors } = request;
  const choice = { unitIds, groups, omitSensors: true };
  for await (const { states } of pagesOf((page) => teledata.listStates({ ...choice, ...page }, caller))) {
    for (const { unitId } of states) {
      const track = { unitId, from, to, omitSensors };
      let name: string | undefined;
      for await (const { positions } of pagesOf((page) =>
        teledata.listPositions({ ...track, ...page }, caller),
      )) {
        if (positions.length === 0) continue;
        name ??= await nameOf(unitId, sources);
        yield { unitId, name, positions };
      }
    }
  }
}

async function* pagesOf<Page extends { nextPageToken: string }>(
  read: (page: { pageSize: number; pageToken: string }) => Promise<Page>,
): AsyncGenerator<Page> {
  for (let pageToken: string | undefined; pageToken !== ""; ) {
    const page = await read({ pageSize: 0, pageToken: pageToken ?? "" });
    yield page;
    pageToken = page.nextPageToken;
  }
}

async function nameOf(unitId: string, { registry, caller }: Sources): Promise<string> {
  try {
    return (await registry.getUnit({ unitId }, caller)).name;
  } catch (error) {
    if (error instanceof ServiceError && error.status === "NOT_FOUND") return "";
    throw error;
  }
}
