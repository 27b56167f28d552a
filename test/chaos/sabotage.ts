import { chmod, cp, readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const COMMIT = /const stored = await (storeRows\([^()]*\));/g;

/** Copies the built command into `directory`, with teledata answering before its commit. Gives the command. */
export async function buildHastyCommand(directory: string): Promise<string> {
  for (const part of ["bin", "dist", "package.json"]) {
    const filter = (path: string): boolean => !path.endsWith(".map");
    await cp(join(ROOT, part), join(directory, part), { recursive: true, filter });
  }
  const chunks = join(directory, "dist", "chunks");
  let patches = 0;
  for (const name of await readdir(chunks)) {
    const source = await readFile(join(chunks, name), "utf8");
    patches += source.match(COMMIT)?.length ?? 0;
    await writeFile(join(chunks, name), source.replace(COMMIT, "$1.catch(() => {}); const stored = 0;"));
  }
  if (patches !== 1) throw new Error(`Teledata's commit is in the bundle ${patches} times; mend ${COMMIT}.`);
  const program = join(directory, "bin", "apnk.cjs");
  await chmod(program, 0o755);
  return program;
}
