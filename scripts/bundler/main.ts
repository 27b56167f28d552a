// Started by scripts/bundle, from the root of the workspace.
import { buildCommand } from "./command.ts";
import { generateConsole } from "./console.ts";
import { generateContracts } from "./contracts.ts";
import { bundleProgram } from "./program.ts";

const [task, entry] = process.argv.slice(1);
try {
  generateContracts();
  await generateConsole();
  if (task === "build") {
    await buildCommand();
  } else if (task === "program" && entry !== undefined) {
    console.log(await bundleProgram(entry));
  } else if (task !== "generate") {
    throw new Error("Usage: scripts/bundle generate | build | program FILE.ts");
  }
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
