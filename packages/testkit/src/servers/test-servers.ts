import { randomBytes } from "node:crypto";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import {
  type PrivateServers,
  SERVER_KINDS,
  type ServerHandle,
  type ServerKind,
  startPrivateServers,
} from "@apnk/servers";
import pg from "pg";

const TEMPLATE_CACHE = fileURLToPath(new URL("../../node_modules/.cache/postgres", import.meta.url));

export interface TestServers<Kind extends ServerKind = ServerKind> {
  urls: Record<Kind, string>;
  /** For outages: after `stop` or `kill` a server stays down until `start`, and keeps its URL. */
  handles: Record<Kind, ServerHandle>;
  /** The URL of a new, empty database on the same PostgreSQL. */
  createDatabase(): Promise<string>;
  /** Stops the servers and deletes their files. */
  stop(): Promise<void>;
}

/** Servers for one test or file: private processes, or containers with APNK_TEST_SERVERS=containers. */
export async function startServers<Kind extends ServerKind = ServerKind>(
  kinds?: readonly Kind[],
): Promise<TestServers<Kind>> {
  const { urls, handles, stop } = await startFrom(process.env.APNK_TEST_SERVERS, kinds ?? SERVER_KINDS);
  return {
    urls: urls as Record<Kind, string>,
    handles: handles as Record<Kind, ServerHandle>,
    createDatabase: (): Promise<string> => createDatabase(urls.postgres),
    stop,
  };
}

async function startFrom(source: string | undefined, kinds: readonly ServerKind[]): Promise<PrivateServers> {
  switch (source || "private") {
    case "private":
      return startInTemporaryDirectory(kinds);
    case "containers":
      return (await import("./containers.ts")).startContainers(kinds);
    default:
      throw new Error(`APNK_TEST_SERVERS is "${source}"; it must be "private" or "containers".`);
  }
}

async function startInTemporaryDirectory(kinds: readonly ServerKind[]): Promise<PrivateServers> {
  const directory = await mkdtemp(join(tmpdir(), "apnk-test-"));
  const removeDirectory = (): Promise<void> => rm(directory, { recursive: true, force: true });
  const log = { info: (): void => {}, warn: console.warn, error: console.error };
  try {
    const servers = await startPrivateServers({ directory, kinds, log, templateCache: TEMPLATE_CACHE });
    return { ...servers, stop: (): Promise<void> => servers.stop().finally(removeDirectory) };
  } catch (error) {
    await removeDirectory();
    throw error;
  }
}

async function createDatabase(serverUrl: string | undefined): Promise<string> {
  if (serverUrl === undefined) {
    throw new Error('createDatabase needs "postgres" among the kinds given to startServers.');
  }
  const name = `test_${randomBytes(8).toString("hex")}`;
  const client = new pg.Client(serverUrl);
  await client.connect();
  await client.query(`CREATE DATABASE ${name}`).finally(() => client.end());
  return new URL(name, serverUrl).href;
}
