import { startNode, startServers, type TestNode } from "@apnk/testkit";
import pg from "pg";
import type { BenchSettings } from "../benchmark.ts";
import { measureDisk, untilPacked } from "./disk.ts";
import { DAY_MS, DAYS, deliverWeek, POSITIONS_A_DAY, POSITIONS_A_UNIT } from "./fleet.ts";
import { type Archive, measureExport, timeAreaDay, timeUnitDay } from "./queries.ts";

const FORMATS = ["csv", "xlsx", "gpx", "kml", "geojson"];
const MEBIBYTE = 1024 * 1024;
const COLUMNS = [
  "archive",
  "positions",
  "day ms",
  "no sensors ms",
  "area ms",
  "bytes each",
  "in the journal",
];

/** Queries and size at a tenth of the archive, at all of it, and once it is packed; then exports of a tenth. */
export async function archive({ positions }: BenchSettings): Promise<void> {
  const servers = await startServers();
  try {
    // Nothing is packed until the config says so, even if midnight passes.
    const node = await startNode({ servers, config: { teledata: { packAfterDays: DAYS + 2 } } });
    const database = new pg.Pool({
      connectionString: (node.config.servers as { postgres: string }).postgres,
    });
    await measure(node, database, Math.ceil(positions / 10 / POSITIONS_A_UNIT)).finally(async () => {
      await database.end();
      await node.close();
    });
  } finally {
    await servers.stop();
  }
}

async function measure(node: TestNode, database: pg.Pool, tenth: number): Promise<void> {
  const startMs = (Math.floor(Date.now() / DAY_MS) - DAYS) * DAY_MS;
  const unitIds = Array.from({ length: tenth * 10 }, (_, index) => index + 1);
  const whole = { node, startMs, units: unitIds.length };
  console.log(`A week of the simulator's vehicles, with ${POSITIONS_A_DAY} positions a day each.`);
  console.log(
    "Medians over REST: one unit's day, with and without sensors, and a search of an area for a day.",
  );
  console.log("Bytes for each position include indexes and TOAST.\n");
  printRow(COLUMNS);

  await deliverWeek(node, unitIds.slice(0, tenth), startMs);
  const smallMs = await survey("a tenth", { ...whole, units: tenth }, database);
  await deliverWeek(node, unitIds.slice(tenth), startMs);
  const largeMs = await survey("whole", whole, database);

  await node.stop();
  await node.rewriteConfig({ teledata: { packAfterDays: 0 } });
  await node.start();
  await untilPacked(database, whole.units * POSITIONS_A_UNIT);
  await survey("packed", whole, database);
  console.log(`\nOne unit's day takes ${(largeMs / smallMs).toFixed(2)} times as long as at a tenth.`);
  await reportExports(whole, tenth);
}

/** Gives the time for one unit's day. */
async function survey(name: string, subject: Archive, database: pg.Pool): Promise<number> {
  // As autovacuum would have done, had the week taken a week.
  await database.query("VACUUM ANALYZE");
  const areaMs = await timeAreaDay(subject);
  const dayMs = await timeUnitDay(subject, false);
  const bareMs = await timeUnitDay(subject, true);
  const { archiveBytes, journalBytes } = await measureDisk(database);
  const positions = subject.units * POSITIONS_A_UNIT;
  const figures = [dayMs, bareMs, areaMs, archiveBytes / positions, journalBytes / positions];
  printRow([name, String(positions), ...figures.map((figure) => figure.toFixed(1))]);
  return dayMs;
}

async function reportExports(subject: Archive, units: number): Promise<void> {
  console.log(
    `\nExports of ${units * POSITIONS_A_UNIT} positions, and the node's peak memory in each quarter.\n`,
  );
  printRow(["format", "seconds", "file MiB", "1st MiB", "2nd MiB", "3rd MiB", "4th MiB"]);
  for (const format of FORMATS) {
    const { seconds, bytes, peakBytes } = await measureExport(subject, format, units);
    printRow([
      format,
      seconds.toFixed(1),
      ...[bytes, ...peakBytes].map((size) => (size / MEBIBYTE).toFixed(0)),
    ]);
  }
}

function printRow(cells: string[]): void {
  console.log(cells.map((cell) => cell.padStart(15)).join(""));
}
