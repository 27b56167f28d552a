import { configDefaults, defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["**/*.test.ts"],
    exclude: [...configDefaults.exclude, "dist/**", ".tools/**", "apnk-data/**"],
    // More than two cores have, since many tests spend their time waiting on timers and servers.
    maxWorkers: 4,
    // No module keeps state, so a worker need not load them all again for each file.
    isolate: false,
    // Generous, as real servers start on busy machines. They catch hangs; benchmarks measure speed.
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 30_000, interval: 25 } },
    reporters: ["default", "./scripts/skipped-tests-reporter.ts"],
  },
});
