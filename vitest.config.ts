import { configDefaults, defineConfig } from "vitest/config";

const IGNORED = [...configDefaults.exclude, "dist/**", ".tools/**", "apnk-data/**"];

/** Runs that break, restart or install things, at the cost of many processes. `make test-long` has them. */
const LONG = [
  "packages/servers/src/{node-death,supervisor}.test.ts",
  "packages/testkit/src/node/*.test.ts",
  "scripts/package.test.ts",
  "test/{bench,chaos,cluster,simulation,simulator}/*.test.ts",
  "test/access/{processes,proxy}.test.ts",
  "test/api/service.test.ts",
  "test/archive/{node,year}.test.ts",
  "test/commands/outages.test.ts",
  "test/console/network.test.ts",
  "test/ecall/{faults,outages}.test.ts",
  "test/federation/demo.test.ts",
  "test/node/{backup,outages,restart}.test.ts",
  "test/pull/client.test.ts",
  "test/sms/bind.test.ts",
];

export default defineConfig({
  test: {
    projects: [
      { extends: true, test: { name: "main", include: ["**/*.test.ts"], exclude: [...IGNORED, ...LONG] } },
      { extends: true, test: { name: "long", include: LONG, exclude: IGNORED } },
    ],
    // More than two cores have, since many tests spend their time waiting on timers and servers.
    maxWorkers: 3,
    // No module keeps state, so a worker need not load them all again for each file.
    isolate: false,
    // Generous, as real servers start on busy machines. They catch hangs; benchmarks measure speed.
    testTimeout: 90_000,
    hookTimeout: 90_000,
    expect: { poll: { timeout: 30_000, interval: 25 } },
    reporters: ["default", "./scripts/skipped-tests-reporter.ts"],
  },
});
