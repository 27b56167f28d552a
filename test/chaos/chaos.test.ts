import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Cluster } from "@apnk/testkit";
import { expect, it, onTestFinished } from "vitest";
import { findFaultsInRecords } from "./checks.ts";
import { readRecords } from "./evidence.ts";
import { describeOutcome } from "./report.ts";
import { runChaos } from "./run.ts";
import { buildHastyCommand } from "./sabotage.ts";
import { allKinds, planFaults } from "./schedule.ts";
import { Terminal } from "./terminal.ts";

const SEED = 1;
const FAULTS = 12;
const PACE = 4;

it("keeps every promise through a short storm", { timeout: 240_000 }, async () => {
  const outcome = await runChaos({
    seed: SEED,
    faults: planFaults(SEED, FAULTS, allKinds(false), PACE),
    isCompact: true,
    hasDrills: false,
    patienceMs: 90_000,
    say: () => {},
  });

  expect(outcome.violations).toEqual([]);
  const report = describeOutcome(outcome).join("\n");
  expect(report).toContain(`${FAULTS} in all`);
  expect(report).toMatch(
    / [1-9]\d* records confirmed\n +[1-9]\d* emergency calls confirmed\n.*succeeded [1-9]/,
  );
});

it("finds the loss when confirmation comes before the commit", { timeout: 120_000 }, async () => {
  const directory = await mkdtemp(join(tmpdir(), "apnk-hasty-"));
  onTestFinished(() => rm(directory, { recursive: true }));
  const cluster = await Cluster.prepare({ isCompact: true, program: await buildHastyCommand(directory) });
  onTestFinished(() => cluster.close());
  await cluster.start();
  const terminal = new Terminal(1, cluster.ports.egts);
  onTestFinished(() => terminal.switchOff());
  const check = async () =>
    findFaultsInRecords([terminal], await readRecords(cluster.node, [terminal]), "it");
  terminal.record();
  await expect.poll(() => terminal.isDrained).toBe(true);
  await expect.poll(check).toEqual([]);

  cluster.postgres.primary.freeze();
  const { key } = terminal.record();
  await expect.poll(() => terminal.isDrained).toBe(true);
  await cluster.postgres.primary.kill();
  await cluster.postgres.promote();

  await expect.poll(check).toEqual([`confirmed records missing from it: 1, such as 1@${key}`]);
});
