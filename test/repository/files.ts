import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** Each file's text, by its path from the root. Files that no check reads are there with no text. */
export type Files = ReadonlyMap<string, string>;

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const READ = /\.(md|tsx?|[cm]?js|css|json|yaml)$|^scripts\/[^.]+$|^Makefile$/;

/** What git has or would add, so nothing built or installed. */
export function readRepository(): Files {
  const listing = ["-c", "safe.directory=*", "ls-files", "-z", "--cached", "--others", "--exclude-standard"];
  const paths = execFileSync("git", listing, { cwd: ROOT, encoding: "utf8" })
    .split("\0")
    .filter((path) => path !== "" && existsSync(join(ROOT, path)));
  return new Map(paths.map((path) => [path, READ.test(path) ? readFileSync(join(ROOT, path), "utf8") : ""]));
}
