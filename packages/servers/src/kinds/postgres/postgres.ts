import { chmod, readdir } from "node:fs/promises";
import { join } from "node:path";
import pg from "pg";
import {
  generatePassword,
  passwordFile,
  readPassword,
  savePassword,
  writePrivateFile,
} from "../../directory/private-files.ts";
import type { Command } from "../../process/guarded-process.ts";
import {
  hasCode,
  LOOPBACK,
  PROBE_TIMEOUT_MS,
  type ServerRecipe,
  type ServerSite,
  ServerStartError,
} from "../../server.ts";
import { arrangeAccess } from "./access.ts";
import { type Cluster, createData, DATABASE, readDataMajor, setPassword, USER } from "./cluster.ts";
import { removeStalePidFile } from "./pid-file.ts";
import { configLines, FIXED_SETTINGS, usableMemoryBytes } from "./settings.ts";

const INVALID_PASSWORD = "28P01";

export async function preparePostgres(site: ServerSite, templateCache?: string): Promise<ServerRecipe> {
  const cluster = { ...site, ...(await arrangeAccess(site)) };
  await ensureData(cluster, templateCache);
  const password = (await readPassword(site.home)) ?? (await renewPassword(cluster));
  return {
    readyLine: /database system is ready to accept connections/,
    // Recovery after a crash replays up to max_wal_size of log.
    readyTimeoutMs: 30 * 60_000,
    url: (port: number): string => urlOf(port, password),
    prepareCommand: (port: number): Promise<Command> => prepareCommand(cluster, port),
    probe: (port: number): Promise<void> => probe(port, password, site.home),
  };
}

export function urlOf(port: number, password: string): string {
  return `postgres://${USER}:${password}@${LOOPBACK}:${port}/${DATABASE}`;
}

async function ensureData(cluster: Cluster, templateCache: string | undefined): Promise<void> {
  const data = join(cluster.home, "data");
  if ((await readDataMajor(cluster.home)) !== undefined) {
    // A copy often comes with a wider mode, which PostgreSQL refuses.
    await chmod(data, 0o700);
    return;
  }
  if ((await readdir(data).catch(() => [])).length > 0) {
    throw new ServerStartError(`${data} is not PostgreSQL data: it has no PG_VERSION. Restore or move it.`);
  }
  cluster.log.info({ server: "postgres", directory: data }, "creating the database");
  await createData(cluster, templateCache);
}

async function renewPassword(cluster: Cluster): Promise<string> {
  const password = generatePassword();
  await removeStalePidFile(join(cluster.home, "data"));
  await setPassword(cluster, password);
  await savePassword(cluster.home, password);
  return password;
}

async function prepareCommand(cluster: Cluster, port: number): Promise<Command> {
  const { program, home, homePath, mark, runAs } = cluster;
  await removeStalePidFile(join(home, "data"));
  await writePrivateFile(
    join(home, "postgresql.conf"),
    configLines(port, usableMemoryBytes()),
    runAs.account,
  );
  // The cluster's name shows in the title of each of its processes.
  const settings = [`config_file=${homePath}/postgresql.conf`, `cluster_name=${mark}`, ...FIXED_SETTINGS];
  return {
    program,
    args: ["-D", `${homePath}/data`, ...settings.map((setting) => `--${setting}`)],
    ...runAs,
  };
}

async function probe(port: number, password: string, home: string): Promise<void> {
  const client = new pg.Client({
    host: LOOPBACK,
    port,
    user: USER,
    password,
    database: DATABASE,
    ssl: false,
    connectionTimeoutMillis: PROBE_TIMEOUT_MS,
    query_timeout: PROBE_TIMEOUT_MS,
  });
  // The same error rejects the call that is under way.
  client.on("error", () => {});
  try {
    await client.connect();
    await client.query("SELECT 1");
  } catch (error) {
    throw hasCode(error, INVALID_PASSWORD)
      ? new Error(`it refuses the password in ${passwordFile(home)}; delete that file to have a new one set`)
      : error;
  } finally {
    await client.end();
  }
}
