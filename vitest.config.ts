import { configDefaults, defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["**/*.test.ts"],
    exclude: [...configDefaults.exclude, "dist/**", ".tools/**", "apnk-data/**"],
    maxWorkers: 2,
    // Generous, as real servers start on busy machines. They catch hangs; benchmarks measure speed.
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 30_000, interval: 25 } },
    reporters: ["default", "./scripts/skipped-tests-reporter.ts"],
  },
});
