import { spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { loadConfig, trialConfig } from "@apnk/config";
import { createLog } from "@apnk/runtime";
import { findPostgresTool, findRunningPostgres, startPrivateServers } from "@apnk/servers";
import pg from "pg";

const CONNECT_TIMEOUT_MS = 10_000;

export interface TargetOptions {
  config?: string;
  data: string;
}

/** A node's database, for the tools that copy it whole. */
export interface Target {
  /** Those that the node's services have made. */
  schemas: string[];
  client: pg.Client;
  /** Runs one of PostgreSQL's own programs on it. */
  run(tool: "pg_dump" | "pg_restore", args: string[]): Promise<void>;
}

/** Finds the config's PostgreSQL, or the private one, which is started for the while if its node is not running. */
export async function withTarget(
  options: TargetOptions,
  work: (target: Target) => Promise<void>,
): Promise<void> {
  const config = options.config === undefined ? trialConfig() : await loadConfig(options.config, process.env);
  const log = createLog({ ...config, log: { level: "warn" } });
  const running = config.servers.postgres ?? (await findRunningPostgres(options.data));
  const kinds = running ? [] : (["postgres"] as const);
  const servers = await startPrivateServers({ directory: options.data, kinds, log });
  try {
    const { url, client } = await connectToPrimary([running ?? servers.urls.postgres ?? []].flat());
    await describe(url, client)
      .then(work)
      .finally(() => client.end());
  } finally {
    await servers.stop();
  }
}

async function connectToPrimary(urls: string[]): Promise<{ url: string; client: pg.Client }> {
  const causes: string[] = [];
  for (const url of urls) {
    const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: CONNECT_TIMEOUT_MS });
    // The same error rejects the call that is under way.
    client.on("error", () => {});
    try {
      await client.connect();
      const { rows } = await client.query<{ standby: boolean }>("SELECT pg_is_in_recovery() AS standby");
      if (!rows[0]?.standby) return { url, client };
      throw new Error("it is a standby");
    } catch (error) {
      causes.push(`${new URL(url).host}: ${error instanceof Error ? error.message : error}`);
      await client.end();
    }
  }
  throw new Error(`Cannot reach PostgreSQL. ${causes.join("; ")}`);
}

async function describe(url: string, client: pg.Client): Promise<Target> {
  const { rows } = await client.query<{ major: number; schemas: string[] }>(
    `SELECT current_setting('server_version_num')::integer / 10000 AS major,
       ARRAY(SELECT schemaname::text FROM pg_tables WHERE tablename = 'migrations_lock' ORDER BY 1) AS schemas`,
  );
  const [{ major, schemas } = { major: 0, schemas: [] }] = rows;
  return {
    schemas,
    client,
    run: async (tool, args) => runTool(await findPostgresTool(tool, major), url, args),
  };
}

/** The password goes by the environment, since anyone can read a command line. */
async function runTool(program: string, url: string, args: string[]): Promise<void> {
  const address = new URL(url);
  const password = address.searchParams.get("password") ?? decodeURIComponent(address.password);
  address.password = "";
  if (address.searchParams.has("password")) address.searchParams.delete("password");
  const child = spawn(program, ["--no-password", `--dbname=${address.href}`, ...args], {
    env: password ? { ...process.env, PGPASSWORD: password } : process.env,
    stdio: ["ignore", "ignore", "pipe"],
  });
  const [complaint, [code]] = await Promise.all([text(child.stderr), once(child, "close")]);
  if (code !== 0) throw new Error(complaint.trim() || `${program} was stopped.`);
}
