import type { Reporter, TestModule } from "vitest/node";

/** Names each skipped test at the end of a run, where the default reporter only counts them. */
export default class SkippedTestsReporter implements Reporter {
  onTestRunEnd(modules: readonly TestModule[]): void {
    for (const module of modules) {
      // With a name filter, "skipped" is mostly "not asked for".
      if (module.project.globalConfig.testNamePattern !== undefined) {
        return;
      }
      for (const test of module.children.allTests("skipped")) {
        const result = test.result();
        const reason = result.state === "skipped" && result.note ? ` (${result.note})` : "";
        console.log(`SKIPPED ${module.relativeModuleId} > ${test.fullName}${reason}`);
      }
    }
  }
}
