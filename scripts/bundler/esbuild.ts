import { type BuildOptions, build, type Metafile } from "esbuild";
import { replaceFile } from "./output.ts";

// Bundled CommonJS dependencies still require Node's own modules.
const REQUIRE_SHIM =
  'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);';

/** Bundles `entry` with all that it imports into `folder`, as main.js and the chunks that it loads. */
export async function bundle(entry: string, folder: string, options: BuildOptions = {}): Promise<Metafile> {
  const { outputFiles, metafile } = await build({
    entryPoints: { main: entry },
    outdir: folder,
    chunkNames: "chunks/[name]-[hash]",
    bundle: true,
    splitting: true,
    platform: "node",
    format: "esm",
    target: "node20.19",
    sourcemap: true,
    banner: { js: REQUIRE_SHIM },
    define: { __dirname: "import.meta.dirname", __filename: "import.meta.filename" },
    logLevel: "warning",
    ...options,
    metafile: true,
    write: false,
  }).catch(explainFailure(entry));
  // The entry goes last, when all that it loads is in place.
  const isEntry = (path: string): number => Number(path.endsWith("/main.js"));
  for (const file of outputFiles.toSorted((left, right) => isEntry(left.path) - isEntry(right.path))) {
    replaceFile(file.path, file.contents);
  }
  return metafile;
}

/** esbuild has printed each error with its place, so one line is enough. */
export function explainFailure(what: string): (error: unknown) => never {
  return (error) => {
    throw error instanceof Error && "errors" in error ? new Error(`${what} did not build.`) : error;
  };
}
