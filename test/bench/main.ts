import { Argument, Command, InvalidArgumentError, Option } from "commander";
import { archive } from "./archive/archive.ts";
import type { Benchmark, BenchSettings } from "./benchmark.ts";
import { filled, overload } from "./capacity/strain.ts";
import { terminalCapacity } from "./capacity/terminals.ts";
import { commands, runTerminals } from "./commands/commands.ts";
import { consoleMap } from "./console/console.ts";
import { ecall } from "./ecall/ecall.ts";
import { federation, federationDrain, federationLive, federationPriority } from "./federation/federation.ts";
import { frameLog } from "./frame-log/frame-log.ts";
import { ingest } from "./ingest/ingest.ts";
import { startFloor } from "./load/floor.ts";
import { runLoad } from "./load/load.ts";
import { SHAPES } from "./load/shapes.ts";
import { recovery } from "./recovery/recovery.ts";
import { registry } from "./registry/registry.ts";
import { isWorker, serveWorker } from "./worker.ts";

const BENCHMARKS: Readonly<Record<string, Benchmark>> = {
  ingest,
  filled,
  overload,
  terminals: terminalCapacity,
  archive,
  recovery,
  commands,
  registry,
  "frame-log": frameLog,
  ecall,
  console: consoleMap,
  federation,
  "federation-live": federationLive,
  "federation-drain": federationDrain,
  "federation-priority": federationPriority,
};

/** What a benchmark can run in a process of its own. */
const JOBS = { floor: startFloor, load: runLoad, terminals: runTerminals };
export type Jobs = typeof JOBS;

function upTo(most: number, shape: RegExp): (text: string) => number {
  return (text) => {
    if (shape.test(text) && Number(text) > 0 && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`It must be above 0 and at most ${most}.`);
  };
}

const WHOLE = /^\d+$/;
const DECIMAL = /^\d+(\.\d+)?$/;

async function run(name: string, settings: BenchSettings): Promise<void> {
  try {
    await BENCHMARKS[name]?.(settings);
  } catch (error) {
    console.error(`The ${name} benchmark failed:`, error);
    process.exitCode = 1;
  }
}

if (isWorker()) {
  serveWorker(JOBS);
} else {
  await new Command('make bench ARGS="..."')
    .addArgument(new Argument("[benchmark]").choices(Object.keys(BENCHMARKS)).default("ingest"))
    .addOption(new Option("--shape <name>", "only this shape of load").choices(Object.keys(SHAPES)))
    .option("--rounds <count>", "how often each thing is measured", upTo(20, WHOLE), 3)
    .option("--seconds <seconds>", "the length of a measurement", upTo(120, DECIMAL), 5)
    .option("--warm-up <seconds>", "the load before each measurement", upTo(60, DECIMAL), 2)
    .option("--positions <count>", "the size of the archive", upTo(100_000_000, WHOLE), 10_000_000)
    .option("--rows <count>", "the vehicles in an imported file", upTo(200_000, WHOLE), 100_000)
    .action(run)
    .parseAsync();
}
