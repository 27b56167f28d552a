import { createHash, randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { chown, mkdir, mkdtemp, readdir, rename, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { passwordFile, readIfPresent, syncName } from "../../directory/private-files.ts";
import { runToSuccess } from "../../process/guarded-process.ts";
import { readPostgresVersion } from "../../programs.ts";
import type { ServerSite } from "../../server.ts";
import type { Access } from "./access.ts";

export const USER = "apnk";
export const DATABASE = "apnk";

const DRAFT_PREFIX = "draft-";
const INITDB_OPTIONS = [
  `--username=${USER}`,
  "--auth-local=reject",
  "--auth-host=scram-sha-256",
  "--encoding=UTF8",
  // Text sorts by code point on every machine, while lower() and ILIKE still know Cyrillic.
  "--locale=C",
  `--lc-ctype=${process.platform === "darwin" ? "en_US.UTF-8" : "C.UTF-8"}`,
  "--data-checksums",
  "--no-sync",
];

export type Cluster = ServerSite & Access;

/** The major version that made the data in `home`, if there is any. */
export async function readDataMajor(home: string): Promise<number | undefined> {
  const version = await readIfPresent(join(home, "data", "PG_VERSION"));
  return version === undefined ? undefined : Number.parseInt(version, 10);
}

/** Builds the data under another name and renames it when whole, so a kill at any moment does no harm. */
export async function createData(cluster: Cluster, templateCache: string | undefined): Promise<void> {
  const { home, mark } = cluster;
  await removeDrafts(home);
  const draft = `${DRAFT_PREFIX}${mark}-${randomBytes(4).toString("hex")}`;
  if (templateCache === undefined) {
    await initialise(cluster, draft);
    await runInitdb(cluster, draft, ["--sync-only"]);
  } else {
    await copyTemplate(cluster, draft, templateCache);
  }
  await rm(passwordFile(home), { force: true });
  await rename(join(home, draft), join(home, "data"));
  for (const path of [join(home, "data"), home, dirname(home)]) {
    // A folder above ours may be closed to reading.
    await syncName(path).catch(() => {});
  }
}

export async function setPassword(cluster: Cluster, password: string): Promise<void> {
  await runSql(cluster, "data", `ALTER ROLE ${USER} PASSWORD '${password}'`, []);
}

async function removeDrafts(home: string): Promise<void> {
  const drafts = (await readdir(home)).filter((name) => name.startsWith(DRAFT_PREFIX));
  for (const draft of drafts) {
    // The last child of a killed initdb may still be writing there.
    await rm(join(home, draft), { recursive: true, force: true, maxRetries: 10 });
  }
}

async function initialise(cluster: Cluster, draft: string): Promise<void> {
  const { account } = cluster.runAs;
  await mkdir(join(cluster.home, draft), { mode: 0o700 });
  if (account !== undefined) {
    await chown(join(cluster.home, draft), account.uid, account.gid);
  }
  await runInitdb(cluster, draft, INITDB_OPTIONS);
  await runSql(cluster, draft, `CREATE DATABASE ${DATABASE}`, ["fsync=off"]);
}

async function copyTemplate(cluster: Cluster, draft: string, templateCache: string): Promise<void> {
  const copy = (from: string, to: string): Promise<void> =>
    runToSuccess({ program: "cp", args: ["-Rp", from, to] }, cluster.signal);
  const madeBy = [await readPostgresVersion(cluster.program), INITDB_OPTIONS, process.getuid?.()];
  const template = join(templateCache, createHash("sha256").update(madeBy.join()).digest("hex").slice(0, 16));
  if (existsSync(template)) {
    await copy(template, join(cluster.home, draft));
    return;
  }
  await initialise(cluster, draft);
  await mkdir(templateCache, { recursive: true });
  const scratch = await mkdtemp(`${template}-`);
  await copy(join(cluster.home, draft), join(scratch, "data"));
  // Fails when another process has just saved the same template.
  await rename(join(scratch, "data"), template).catch(() => {});
  await rm(scratch, { recursive: true });
}

function runInitdb(cluster: Cluster, folder: string, options: string[]): Promise<void> {
  const program = join(dirname(cluster.program), "initdb");
  const args = [`--pgdata=${cluster.homePath}/${folder}`, ...options];
  return runToSuccess({ program, args, ...cluster.runAs }, cluster.signal);
}

/** Runs one statement in single-user mode, which opens no port. The statement is never printed. */
function runSql(cluster: Cluster, folder: string, statement: string, settings: string[]): Promise<void> {
  const options = [
    `cluster_name=${cluster.mark}`,
    "exit_on_error=on",
    "log_min_error_statement=panic",
    "log_statement=none",
    "dynamic_shared_memory_type=mmap",
    ...settings,
  ].map((setting) => `--${setting}`);
  const args = ["--single", "-D", `${cluster.homePath}/${folder}`, ...options, "postgres"];
  return runToSuccess(
    { program: cluster.program, args, input: `${statement}\n`, ...cluster.runAs },
    cluster.signal,
  );
}
