import type { Benchmark, BenchSettings } from "../benchmark.ts";
import { measureDrain } from "./drain.ts";
import { measureLive } from "./live.ts";
import { measurePriority } from "./priority.ts";
import { drainLines, liveLines, priorityLines } from "./report.ts";

export const federationLive: Benchmark = async ({ rounds, seconds, warmUp }) => {
  console.log("\nLive: 2,000 records/s from 1,000 terminals, until each is committed two hops away");
  print(
    liveLines(
      await measureLive({ recordsPerSecond: 2000, warmUpSeconds: warmUp, seconds: rounds * seconds }),
    ),
  );
};

export const federationDrain: Benchmark = async (settings) => {
  console.log(
    "\nDrain: a node ingests `trunk`, then feeds that backlog to a second node on the same machine",
  );
  print(drainLines(await measureDrain(settings)));
};

export const federationPriority: Benchmark = async (settings) => {
  console.log("\nPriority: alarms over a 1 Mbit/s link that is full of the node's own backlog");
  print(priorityLines(await measurePriority(2, settings)));
  console.log("\nPriority: alarms over a 1 Mbit/s link that is full of a backlog in transit");
  print(priorityLines(await measurePriority(3, settings)));
};

export async function federation(settings: BenchSettings): Promise<void> {
  for (const part of [federationLive, federationDrain, federationPriority]) await part(settings);
}

function print(lines: string[]): void {
  for (const line of lines) console.log(`  ${line}`);
}
