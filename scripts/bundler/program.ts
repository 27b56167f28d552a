import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join, relative, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { Plugin, PluginBuild } from "esbuild";
import { bundle } from "./esbuild.ts";
import { replaceFile } from "./output.ts";
import { CACHE } from "./stamp.ts";

/** Makes workspace code behave in a bundle as it does in tests. */
const asInTests: Plugin = {
  name: "as-in-tests",
  setup(build: PluginBuild): void {
    build.onLoad({ filter: /\.ts$/ }, ({ path }) => ({
      loader: "ts",
      contents: readFileSync(path, "utf8")
        .replaceAll("import.meta.url", JSON.stringify(pathToFileURL(path)))
        .replaceAll("import.meta.dirname", JSON.stringify(join(path, ".."))),
    }));
    // It has native addons, which cannot be bundled.
    build.onResolve({ filter: /^testcontainers$/ }, ({ path, importer }) => ({
      path: createRequire(importer).resolve(path),
      external: true,
    }));
  },
};

/** Bundles a program for developers, such as a benchmark, and returns the file to run. */
export async function bundleProgram(entry: string): Promise<string> {
  const folder = resolve(CACHE, "programs", relative(".", entry).replaceAll("/", "-"));
  replaceFile(join(folder, "package.json"), '{ "type": "module" }\n');
  await bundle(entry, folder, { plugins: [asInTests] });
  return join(folder, "main.js");
}
