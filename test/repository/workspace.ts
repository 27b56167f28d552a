import { posix } from "node:path";
import type { Files } from "./files.ts";

export interface Source {
  path: string;
  text: string;
  /** What it imports, types included. */
  specifiers: string[];
  /** Those of them that it needs at run time. */
  valueSpecifiers: string[];
  isTest: boolean;
}

/** A package of the workspace, or the root. */
export interface Member {
  name: string;
  folder: string;
  dependencies: string[];
  devDependencies: string[];
  sources: Source[];
}

const SOURCE = /\.(tsx?|[cm]?js|css)$/;
const TEST = /\.test\.tsx?$|\/(testing|fixtures)\//;

// A scan, since a bundler drops the imports of types. It relies on the formatter's quotes and line starts.
const STATIC_IMPORT = /^(?:@?import|(?:import|export) [\w\s{},*$]+ from) "([^"]+)"/gm;
const TYPE_IMPORT = /^(import|export) type /gm;
const DYNAMIC_IMPORT = /(?<!['`])\b(?:import|require|import\.meta\.resolve|require\.resolve)\(\s*"([^"]+)"/g;

export function readMembers(files: Files): Member[] {
  const members = [...files]
    .filter(([path]) => posix.basename(path) === "package.json")
    .map(([path, manifest]) => memberOf(posix.dirname(path), manifest));
  for (const [path, text] of files) {
    if (!SOURCE.test(path)) continue;
    ownerOf(path, members)?.sources.push({
      path,
      text,
      specifiers: specifiersIn(text),
      valueSpecifiers: specifiersIn(text.replace(TYPE_IMPORT, "")),
      isTest: TEST.test(path),
    });
  }
  return members;
}

export function ownerOf(path: string, members: Member[]): Member | undefined {
  return (
    members.find(({ folder }) => path.startsWith(`${folder}/`)) ??
    members.find(({ folder }) => folder === ".")
  );
}

/** Gives nothing for a relative path or one of Node's own modules. */
export function packageOf(specifier: string): string | undefined {
  return /^(?!\.|node:)(@[^/]+\/)?[^/]+/.exec(specifier)?.[0];
}

function memberOf(folder: string, manifest: string): Member {
  const { name, dependencies = {}, devDependencies = {} } = JSON.parse(manifest);
  return {
    name,
    folder,
    dependencies: Object.keys(dependencies),
    devDependencies: Object.keys(devDependencies),
    sources: [],
  };
}

function specifiersIn(text: string): string[] {
  const matches = [...text.matchAll(STATIC_IMPORT), ...text.matchAll(DYNAMIC_IMPORT)];
  return [...new Set(matches.map(([, specifier = ""]) => specifier))];
}
