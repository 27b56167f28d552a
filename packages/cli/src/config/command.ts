import type { Command } from "commander";

export function addConfigCommand(program: Command): void {
  program
    .command("config")
    .description("work with a node's config file")
    .command("check")
    .description("check a config without starting anything; the exit code is 1 if it has faults")
    .argument("[file]", "the config")
    .option("--config <file>", "the same, as `apnk up` takes it")
    .action(async (file: string | undefined, options: { config?: string }) => {
      const [path, ...others] = [file, options.config].filter((given) => given !== undefined);
      if (path === undefined || others.length > 0) throw new Error("Name one file: apnk config check FILE");
      await (await import("./check.ts")).checkConfig(path);
    });
}
