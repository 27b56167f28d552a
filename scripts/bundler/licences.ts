import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

const PACKAGE_FOLDER = /^.*node_modules\/(?:@[^/]+\/)?[^/]+/;
const LICENCE_FILE = /^(licen[cs]e|copying|notice)/i;
const README_LICENCE = /^#* *licen[cs]e\b[\s\S]*/im;
const SOURCE_HEADER = /^\/\/ Copyright.*(?:\n\/\/.*)*/m;
const RULE = "=".repeat(80);

/** The licence of each package that one of the bundled files belongs to. */
export function thirdPartyLicences(bundledFiles: string[]): string {
  const folders = new Set(bundledFiles.flatMap((path) => PACKAGE_FOLDER.exec(path) ?? []));
  const sections = new Set([...folders].map((folder) => describePackage(folder, bundledFiles)).sort());
  return ["apnk includes the following software, each under its own licence.\n", ...sections].join("\n");
}

function describePackage(folder: string, bundledFiles: string[]): string {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const text = readLicenceText(folder) ?? readSourceHeaders(folder, bundledFiles);
  if (text === undefined && typeof license !== "string") {
    throw new Error(`${name} ${version} states no licence, so it cannot be bundled.`);
  }
  const title = typeof license === "string" ? `${name} ${version} (${license})` : `${name} ${version}`;
  return `${RULE}\n${title}\n${RULE}\n${text ?? "The package names its licence and carries no text of it."}\n`;
}

function readLicenceText(folder: string): string | undefined {
  const files = readdirSync(folder, { withFileTypes: true }).filter((entry) => entry.isFile());
  const read = (pattern: RegExp): string =>
    files
      .filter(({ name }) => pattern.test(name))
      .map(({ name }) => readFileSync(join(folder, name), "utf8").trim())
      .join("\n\n");
  return read(LICENCE_FILE) || README_LICENCE.exec(read(/^readme/i))?.[0];
}

/** Some packages carry their notices only at the top of each source file. */
function readSourceHeaders(folder: string, bundledFiles: string[]): string | undefined {
  const headers = bundledFiles
    .filter((path) => path.startsWith(`${folder}/`))
    .flatMap((path) => SOURCE_HEADER.exec(readFileSync(path, "utf8")) ?? []);
  return [...new Set(headers)].join("\n\n") || undefined;
}
