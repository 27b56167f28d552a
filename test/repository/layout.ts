import { posix } from "node:path";
import type { Files } from "./files.ts";
import { type Member, ownerOf, packageOf, readMembers, type Source } from "./workspace.ts";

const STANDALONE_CODECS: readonly string[] = ["packages/egts", "packages/msd"];
/** The top folders that each may not import from. */
const FORBIDDEN: Readonly<Record<string, readonly string[]>> = {
  packages: ["services", "apps", "test"],
  services: ["services", "apps", "test"],
  apps: ["test"],
};
const SCHEMA_NAME = /: Schema = \{\s*name: "(\w+)"/g;

/** Dependencies that are used without being imported, by their member's folder. */
export type Unimported = Readonly<Record<string, readonly string[]>>;

/** Each breach of the rules in docs/contributing.md. */
export function findBreaches(files: Files, unimported: Unimported): string[] {
  const members = readMembers(files);
  return members.flatMap((member) => [
    ...member.sources.flatMap((source) => badImports(source, member, members)),
    ...unusedDependencies(member, unimported[member.folder] ?? []),
    ...foreignTables(member, members),
  ]);
}

export function schemasOf({ sources }: Member): string[] {
  return sources
    .filter(({ isTest }) => !isTest)
    .flatMap(({ text }) => [...text.matchAll(SCHEMA_NAME)].map(([, name = ""]) => name));
}

function badImports(source: Source, member: Member, members: Member[]): string[] {
  return source.specifiers.flatMap((specifier) => {
    const fault = specifier.startsWith(".")
      ? faultOfPath(specifier, source, member, members)
      : faultOfModule(specifier, source, member, members);
    return fault === undefined ? [] : [`${source.path} imports ${specifier}, ${fault}`];
  });
}

function faultOfPath(
  specifier: string,
  source: Source,
  member: Member,
  members: Member[],
): string | undefined {
  const target = posix.join(posix.dirname(source.path), specifier);
  // The app is published under the root's manifest, and takes its version from there.
  if (layerOf(member) === "apps" && target === "package.json") return undefined;
  if (member.folder === "test" || ownerOf(target, members) === member) return undefined;
  return "which is outside its package";
}

function faultOfModule(
  specifier: string,
  { isTest, valueSpecifiers }: Source,
  member: Member,
  members: Member[],
): string | undefined {
  if (STANDALONE_CODECS.includes(member.folder) && !isTest) return "but a codec imports nothing";
  const name = packageOf(specifier);
  if (name === undefined || name === member.name) return undefined;

  const target = members.find((other) => other.name === name);
  if (target && FORBIDDEN[layerOf(member)]?.includes(layerOf(target))) {
    return `but ${layerOf(member)} may not import ${layerOf(target)}`;
  }
  // The root has the test runner and the like for all.
  const shared = members.find(({ folder }) => folder === ".")?.devDependencies ?? [];
  const isValue = valueSpecifiers.includes(specifier);
  const isShipped = isValue && !isTest && layerOf(member) in FORBIDDEN;
  const declared = [...member.dependencies, ...(isShipped ? [] : [...member.devDependencies, ...shared])];
  const isDeclared = declared.includes(name) || (!isValue && declared.includes(`@types/${name}`));
  return isDeclared ? undefined : "which is not among its dependencies";
}

function layerOf({ folder }: Member): string {
  return folder.split("/")[0] ?? "";
}

function unusedDependencies(member: Member, unimported: readonly string[]): string[] {
  const imported = member.sources.flatMap(({ specifiers }) =>
    specifiers.flatMap((one) => packageOf(one) ?? []),
  );
  const used = new Set([...imported, ...imported.map((name) => `@types/${name}`), ...unimported]);
  return [...member.dependencies, ...member.devDependencies]
    .filter((name) => !used.has(name))
    .map((name) => `${posix.join(member.folder, "package.json")} has ${name}, which is not used`);
}

/** SQL is told from code by its keywords, which are written in capitals. */
function foreignTables(member: Member, members: Member[]): string[] {
  if (layerOf(member) !== "services") return [];
  const foreign = members.filter((other) => other !== member).flatMap(schemasOf);
  return foreign.flatMap((schema) => {
    const keywords = "FROM|JOIN|INTO|UPDATE|TABLE|TRUNCATE|REFERENCES|USING|ON|OF|ONLY|EXISTS|COPY|SELECT";
    const use = new RegExp(`\\b(${keywords})\\s+([\\w. ]+,\\s*)*"?${schema}"?\\.`);
    return member.sources
      .filter(({ text }) => use.test(text))
      .map(({ path }) => `${path} names a table of the schema ${schema}`);
  });
}
