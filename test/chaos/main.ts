import { randomInt } from "node:crypto";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { SmallDisk } from "@apnk/testkit";
import { InvalidArgumentError, program } from "commander";
import { describeOutcome } from "./report.ts";
import { runChaos } from "./run.ts";
import { buildHastyCommand } from "./sabotage.ts";
import { allKinds, planFaults } from "./schedule.ts";

const PATIENCE_MS = 180_000;

const options = program
  .name("make chaos ARGS=")
  .description("Breaks two clustered nodes under load, and checks that nothing confirmed is lost.")
  .option("--seed <number>", "decides the faults", wholeNumber, randomInt(1, 1_000_000))
  .option("--faults <count>", "how many", wholeNumber, 108)
  .option("--logs <folder>", "keep every process's log there, whatever the outcome")
  .option("--no-drills", "leave out the timed takeovers and the rolling restart")
  .option("--confirm-early", "run a copy of apnk that confirms before it commits; the check must fail")
  .parse()
  .opts<{ seed: number; faults: number; drills: boolean; confirmEarly?: boolean; logs?: string }>();

const { seed } = options;
console.log(
  `Seed ${seed}. To repeat its faults: make chaos ARGS="--seed ${seed} --faults ${options.faults}"`,
);
const directory = await mkdtemp(join(tmpdir(), "apnk-chaos-"));
const hasSmallDisks = await canMountIn(directory);
const logDirectory = options.logs ?? join(directory, "logs");
process.exitCode = 1;
try {
  const outcome = await runChaos({
    seed,
    faults: planFaults(seed, options.faults, allKinds(hasSmallDisks)),
    hasSmallDisks,
    hasDrills: options.drills,
    program: options.confirmEarly ? await buildHastyCommand(directory) : undefined,
    patienceMs: PATIENCE_MS,
    logDirectory,
    say: console.log,
  });
  console.log(describeOutcome(outcome).join("\n"));
  if (!hasSmallDisks) console.log("NOT TESTED: a full disk.");
  if (outcome.violations.length === 0) process.exitCode = 0;
} finally {
  if (process.exitCode === 0) await rm(directory, { recursive: true });
  else console.log(`Seed ${seed}. Every process's log is in ${logDirectory}.`);
}

function wholeNumber(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new InvalidArgumentError("It must be a whole number from 1.");
  return Number(text);
}

async function canMountIn(folder: string): Promise<boolean> {
  try {
    (await SmallDisk.mount(folder)).unmount();
    return true;
  } catch (error) {
    console.log(
      `No disk will be filled, since this system gives no private tmpfs: ${(error as Error).message}`,
    );
    return false;
  }
}
