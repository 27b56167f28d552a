import { execFile } from "node:child_process";
import { stat } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { APNK, Party, prepareNode, startNode, type TestNode, wire } from "@apnk/testkit";
import { DAY_MS, DAYS, deliverWeek, POSITIONS_A_UNIT } from "../archive/fleet.ts";
import type { BenchSettings } from "../benchmark.ts";

const MEBIBYTE = 1024 * 1024;

/** How long a node with private servers is out after a crash of its machine, and after the loss of its disk. */
export async function recovery({ positions }: BenchSettings): Promise<void> {
  // Nothing is packed, even if midnight passes.
  const options = { config: { teledata: { packAfterDays: DAYS + 2 } } };
  const spare = await prepareNode(options);
  try {
    const node = await startNode(options);
    await measure(node, spare, Math.ceil(positions / POSITIONS_A_UNIT)).finally(() => node.close());
  } finally {
    await spare.close();
  }
}

async function measure(node: TestNode, spare: TestNode, units: number): Promise<void> {
  const unitIds = Array.from({ length: units }, (_, index) => index + 1);
  const positions = units * POSITIONS_A_UNIT;
  const file = join(spare.directory, "node.backup");
  console.log(`Storing ${positions} positions, a week of the simulator's vehicles.`);
  await deliverWeek(node, unitIds, (Math.floor(Date.now() / DAY_MS) - DAYS) * DAY_MS);

  await node.kill({ servers: true });
  const crashSeconds = await secondsOf(() => startAndConfirm(node, units + 1));
  await checkTracks(node, units);
  console.log(`Killed with all its servers, the node confirms again after ${crashSeconds.toFixed(1)} s.`);

  const backupSeconds = await secondsOf(() => runOnData("backup", file, node));
  const { size } = await stat(file);
  console.log(`A backup takes ${backupSeconds.toFixed(1)} s and ${(size / MEBIBYTE).toFixed(0)} MiB.`);
  await node.stop();

  const restoreSeconds = await secondsOf(async () => {
    await runOnData("restore", file, spare);
    await startAndConfirm(spare, units + 2);
  });
  await checkTracks(spare, units);
  const millionsAnHour = ((positions / restoreSeconds) * 3600) / 1e6;
  console.log(`Restored into an empty directory, it confirms again after ${restoreSeconds.toFixed(1)} s.`);
  console.log(`At that rate, an hour restores ${millionsAnHour.toFixed(0)} million unpacked positions.`);
}

async function secondsOf(work: () => Promise<void>): Promise<number> {
  const startedAtMs = performance.now();
  await work();
  return (performance.now() - startedAtMs) / 1000;
}

/** With no time limit, unlike the tools of a test. */
async function runOnData(command: string, file: string, { directory }: TestNode): Promise<void> {
  await promisify(execFile)(APNK, [command, file, "--data", join(directory, "data")]);
}

async function startAndConfirm(node: TestNode, tid: number): Promise<void> {
  await node.start();
  const terminal = await Party.connect(node.ports.egts);
  await terminal.logIn(wire.termIdentity({ tid }));
  const [status] = await terminal.deliver({}, wire.position({ time: Math.floor(Date.now() / 1000) }));
  terminal.close();
  if (status !== 0) throw new Error(`a new record got the status ${status}`);
}

/** The first and the last unit, since every packet mixes the units. */
async function checkTracks(node: TestNode, units: number): Promise<void> {
  for (const unitId of new Set([1, units])) {
    const { length } = await node.positions(unitId);
    if (length !== POSITIONS_A_UNIT)
      throw new Error(`unit ${unitId} has ${length} positions of ${POSITIONS_A_UNIT}`);
  }
}
