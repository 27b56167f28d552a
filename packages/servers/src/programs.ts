import { execFile } from "node:child_process";
import { accessSync, constants, existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import { delimiter, dirname, isAbsolute, join } from "node:path";
import { promisify } from "node:util";
import { SERVER_TITLES, type ServerKind, ServerStartError } from "./server.ts";

const OLDEST_POSTGRES_MAJOR = 14;
const BREW_POSTGRES_MAJOR = 17;

export interface Machine {
  platform: NodeJS.Platform;
  isRoot: boolean;
  /** Where programs are looked for, in order. */
  programFolders: readonly string[];
}

export function describeThisMachine(): Machine {
  return {
    platform: process.platform,
    isRoot: process.getuid?.() === 0,
    programFolders: [
      ...(process.env.PATH ?? "").split(delimiter).filter(isAbsolute),
      ...["/usr/local/sbin", "/usr/local/bin", "/usr/sbin", "/usr/bin", "/opt/homebrew/bin"],
      ...versionedFolders("/usr/lib/postgresql", ""),
      ...versionedFolders("/usr", "pgsql-"),
      ...versionedFolders("/opt/homebrew/opt", "postgresql"),
      ...versionedFolders("/usr/local/opt", "postgresql"),
    ],
  };
}

/**
 * Finds the executable of each kind, or names all that are missing with one command that installs them.
 * PostgreSQL reads only data of its own major version, given as `dataMajor` when there is data.
 */
export async function findPrograms(
  kinds: readonly ServerKind[],
  dataMajor: number | undefined,
  machine: Machine,
): Promise<Map<ServerKind, string>> {
  const programs = new Map<ServerKind, string>();
  for (const kind of kinds) {
    const program =
      kind === "postgres" ? await findPostgres(dataMajor, machine) : findAll(`${kind}-server`, machine)[0];
    if (program !== undefined) {
      programs.set(kind, program);
    }
  }
  const missing = kinds.filter((kind) => !programs.has(kind));
  if (missing.length > 0) {
    throw new ServerStartError(explainMissing(missing, dataMajor, machine));
  }
  return programs;
}

/** The `bin` folder of each installed version, newest first. */
function versionedFolders(parent: string, prefix: string): string[] {
  const names = existsSync(parent) ? readdirSync(parent) : [];
  return names
    .filter((name) => name.startsWith(prefix))
    .sort((left, right) => right.localeCompare(left, "en", { numeric: true }))
    .map((name) => join(parent, name, "bin"));
}

function findAll(name: string, machine: Machine): string[] {
  return machine.programFolders.map((folder) => join(folder, name)).filter(isExecutableFile);
}

function isExecutableFile(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

async function findPostgres(dataMajor: number | undefined, machine: Machine): Promise<string | undefined> {
  const programs = new Set(findAll("postgres", machine).map((path) => realpathSync(path)));
  for (const program of programs) {
    const major = Number.parseInt(await readPostgresVersion(program), 10);
    const fits = dataMajor === undefined ? major >= OLDEST_POSTGRES_MAJOR : major === dataMajor;
    if (fits && isExecutableFile(join(dirname(program), "initdb"))) {
      return program;
    }
  }
  return undefined;
}

/** A client program, such as pg_dump, of the server's own major version; no other is sure to suit it. */
export async function findPostgresTool(name: string, major: number): Promise<string> {
  const machine = describeThisMachine();
  for (const program of findAll(name, machine)) {
    if (Number.parseInt(await readPostgresVersion(program), 10) === major) return program;
  }
  const install =
    machine.platform === "darwin"
      ? `brew install postgresql@${major}`
      : `apt-get install postgresql-client-${major}`;
  throw new ServerStartError(`Not installed: ${name} of PostgreSQL ${major}. To install, run:\n  ${install}`);
}

/** Such as "15.18"; empty if the program does not run. */
export async function readPostgresVersion(program: string): Promise<string> {
  const { stdout } = await promisify(execFile)(program, ["--version"]).catch(() => ({ stdout: "" }));
  return /\(PostgreSQL\) ([\d.]+)/.exec(stdout)?.[1] ?? "";
}

function explainMissing(missing: ServerKind[], dataMajor: number | undefined, machine: Machine): string {
  const titles: Record<ServerKind, string> = {
    ...SERVER_TITLES,
    postgres:
      dataMajor === undefined
        ? `PostgreSQL ${OLDEST_POSTGRES_MAJOR} or later`
        : `PostgreSQL ${dataMajor} (the version that made the existing data)`,
  };
  return [
    `Not installed: ${missing.map((kind) => titles[kind]).join(", ")}. To install, run:`,
    `  ${installCommand(missing, dataMajor, machine)}`,
    "Or name servers of your own in the config file.",
  ].join("\n");
}

function installCommand(missing: ServerKind[], dataMajor: number | undefined, machine: Machine): string {
  if (machine.platform === "darwin") {
    const postgres = `postgresql@${dataMajor ?? BREW_POSTGRES_MAJOR}`;
    const formulae = { nats: "nats-server", redis: "redis", postgres };
    return `brew install ${missing.map((kind) => formulae[kind]).join(" ")}`;
  }
  const postgres = dataMajor === undefined ? "postgresql" : `postgresql-${dataMajor}`;
  const packages = { nats: "nats-server", redis: "redis-server", postgres };
  const apt = machine.isRoot ? "apt-get" : "sudo apt-get";
  return `${apt} update && ${apt} install -y ${missing.map((kind) => packages[kind]).join(" ")}`;
}
