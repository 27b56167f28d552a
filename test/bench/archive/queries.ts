import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { seededRandom, Vehicle } from "@apnk/simulator";
import type { TestNode } from "@apnk/testkit";
import { median } from "../ingest/report.ts";
import { DAY_MS, DAYS, POSITIONS_A_DAY, POSITIONS_A_UNIT } from "./fleet.ts";

const WARM_UP_QUERIES = 10;
const QUERIES = 30;
const MEMORY_POLL_MS = 100;
const NEWLINE = 0x0a;

/** Units are numbered from 1. */
export interface Archive {
  node: TestNode;
  units: number;
  startMs: number;
}

interface Pick {
  unitId: number;
  from: string;
  to: string;
}

export function timeUnitDay(archive: Archive, omitSensors: boolean): Promise<number> {
  return timeQueries(
    archive,
    ({ unitId, from, to }, pageToken) => {
      const choices = { pageSize: "10000", from, to, omitSensors: String(omitSensors), pageToken };
      return ask(archive, `units/${unitId}/positions?${new URLSearchParams(choices)}`);
    },
    (positions) => positions.length === POSITIONS_A_DAY,
  );
}

/** Who came within 300 m, during a day, of where some unit was at its start. */
export function timeAreaDay(archive: Archive): Promise<number> {
  return timeQueries(
    archive,
    ({ unitId, from, to }, pageToken) => {
      const { latitude, longitude } = new Vehicle(unitId).stateAt(Date.parse(from));
      const body = JSON.stringify({ circle: { latitude, longitude, radiusM: 300 }, from, to, pageToken });
      return ask(archive, "units-in-area", body);
    },
    (positions, { unitId }) => positions.some((position) => position.unitId === String(unitId)),
  );
}

/** The median time that the pages of an answer take to arrive, each time for another unit and day. */
async function timeQueries(
  { units, startMs }: Archive,
  query: (pick: Pick, pageToken: string) => Promise<Response>,
  isRight: (positions: { unitId: string }[], pick: Pick) => boolean,
): Promise<number> {
  const random = seededRandom(units);
  const timesMs: number[] = [];
  while (timesMs.length < WARM_UP_QUERIES + QUERIES) {
    const dayMs = startMs + Math.floor(random() * DAYS) * DAY_MS;
    const [from, to] = [new Date(dayMs).toISOString(), new Date(dayMs + DAY_MS - 1).toISOString()];
    const pick = { unitId: 1 + Math.floor(random() * units), from, to };
    const { positions, elapsedMs } = await readPages((pageToken) => query(pick, pageToken));
    timesMs.push(elapsedMs);
    if (!isRight(positions, pick)) throw new Error(`a wrong answer for unit ${pick.unitId} from ${from}`);
  }
  return median(timesMs.slice(WARM_UP_QUERIES));
}

/** The client's own parsing is left out of the time. */
async function readPages(
  query: (pageToken: string) => Promise<Response>,
): Promise<{ positions: { unitId: string }[]; elapsedMs: number }> {
  const positions: { unitId: string }[] = [];
  let elapsedMs = 0;
  let pageToken = "";
  do {
    const startedMs = performance.now();
    const body = await (await query(pageToken)).arrayBuffer();
    elapsedMs += performance.now() - startedMs;
    const page = JSON.parse(Buffer.from(body).toString());
    positions.push(...page.positions);
    pageToken = page.nextPageToken;
  } while (pageToken);
  return { positions, elapsedMs };
}

export interface ExportFigures {
  seconds: number;
  bytes: number;
  /** The node's largest resident size during each quarter of the time. */
  peakBytes: number[];
}

export async function measureExport(archive: Archive, format: string, units: number): Promise<ExportFigures> {
  const unitIds = Array.from({ length: units }, (_, index) => index + 1);
  const samples: Promise<number>[] = [];
  const sampling = setInterval(() => samples.push(residentBytes(archive.node)), MEMORY_POLL_MS);
  const startedMs = performance.now();
  const { bytes, lines } = await ask(archive, `export?format=${format}&unitIds=${unitIds}`)
    .then(drain)
    .finally(() => clearInterval(sampling));
  const seconds = (performance.now() - startedMs) / 1000;
  const isText = format !== "xlsx";
  if (isText && lines <= units * POSITIONS_A_UNIT)
    throw new Error(`the ${format} export has only ${lines} lines`);

  const sizes = await Promise.all(samples);
  const quarter = Math.ceil(sizes.length / 4);
  const peakBytes = [0, 1, 2, 3].map((at) => Math.max(0, ...sizes.slice(at * quarter, (at + 1) * quarter)));
  return { seconds, bytes, peakBytes };
}

async function drain({ body }: Response): Promise<{ bytes: number; lines: number }> {
  const counts = { bytes: 0, lines: 0 };
  for await (const chunk of body ?? []) {
    counts.bytes += chunk.length;
    for (let at = chunk.indexOf(NEWLINE); at >= 0; at = chunk.indexOf(NEWLINE, at + 1)) counts.lines++;
  }
  return counts;
}

async function residentBytes({ pid }: TestNode): Promise<number> {
  const { stdout } = await promisify(execFile)("ps", ["-o", "rss=", "-p", String(pid)]);
  return Number(stdout) * 1024;
}

async function ask({ node }: Archive, path: string, body?: string): Promise<Response> {
  const headers = { authorization: `Bearer ${node.token}` };
  const reply = await fetch(node.url(`/api/v1/${path}`), { method: body ? "POST" : "GET", headers, body });
  if (reply.ok) return reply;
  throw new Error(`${path} gave ${await reply.text()}`);
}
