import { addTools } from "@apnk/cli";
import { Command } from "commander";
import manifest from "../../../package.json" with { type: "json" };
import { ROLES } from "./process/roles.ts";

const program = new Command("apnk")
  .description(manifest.description)
  .version(manifest.version)
  .showHelpAfterError("Add --help to see the usage.");

// These load their code only when they run, which keeps the tools quick to start.
program
  .command("up")
  .description("run a whole node, with private NATS, Redis and PostgreSQL unless the config names others")
  .option("--config <file>", "the config; with none, the node listens on loopback and admits any terminal")
  .option("--data <directory>", "where the private servers keep their files", "apnk-data")
  .option("--demo", "also drive simulated vehicles, print a link into the console, and log only warnings")
  .action(async (options) => (await import("./commands/up.ts")).up(options));

program
  .command("serve")
  .description("run some of a node's services against the servers that the config names")
  .argument("<role...>", ROLES.join(", "))
  .requiredOption("--config <file>", "the config")
  .option("--monitor <host:port>", "serve /healthz, /readyz and /metrics here")
  .action(async (roles, options) => (await import("./commands/serve.ts")).serve(roles, options));

function databaseCommand(name: string, description: string): Command {
  return program
    .command(name)
    .description(description)
    .argument("<file>", "the backup")
    .option("--config <file>", "the node's config")
    .option("--data <directory>", "its data directory, unless the config names a PostgreSQL", "apnk-data");
}

databaseCommand("backup", "save all that a node has stored to one file; the node may be running").action(
  async (file, options) => (await import("./backup/backup.ts")).backup(file, options),
);
databaseCommand("restore", "load a backup into a new data directory or an empty database").action(
  async (file, options) => (await import("./backup/restore.ts")).restore(file, options),
);

addTools(program);

// A reader such as `head` may leave before the output ends.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
  process.exit();
});

try {
  await program.parseAsync();
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
