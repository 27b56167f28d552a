import { mkdir } from "node:fs/promises";
import { join, resolve } from "node:path";
import { type DirectoryLock, lockDirectory } from "./directory/lock.ts";
import { prepareNats } from "./kinds/nats.ts";
import { readDataMajor } from "./kinds/postgres/cluster.ts";
import { preparePostgres } from "./kinds/postgres/postgres.ts";
import { prepareRedis } from "./kinds/redis.ts";
import { pickFreePort } from "./ports.ts";
import { endLeftovers } from "./process/leftovers.ts";
import { describeThisMachine, findPrograms } from "./programs.ts";
import { type ServerKind, type ServerLog, type ServerSite, ServerStartError } from "./server.ts";
import { type ServerHandle, Supervisor } from "./supervisor.ts";

// PostgreSQL and Redis keep whole paths in 1024 bytes.
const MAX_DIRECTORY_BYTES = 800;
const PREPARE = { nats: prepareNats, redis: prepareRedis, postgres: preparePostgres };

export interface PrivateServersOptions {
  /** Holds every file, in a folder for each kind. It is made if absent, and locked until `stop`. */
  directory: string;
  kinds: readonly ServerKind[];
  log: ServerLog;
  /** Ports that the caller is about to listen on. */
  reservedPorts?: readonly number[];
  /** Calls off a start that is under way. It has no effect once the servers are up. */
  signal?: AbortSignal;
  /** For throwaway servers: new PostgreSQL data is copied, unsynced, from a template kept in this folder. */
  templateCache?: string;
}

export interface PrivateServers {
  /** These hold the passwords: never log them. */
  urls: Partial<Record<ServerKind, string>>;
  handles: Partial<Record<ServerKind, ServerHandle>>;
  stop(): Promise<void>;
}

/** Starts the servers and keeps them running. Resolves when all answer; if one fails, none is left. */
export async function startPrivateServers(options: PrivateServersOptions): Promise<PrivateServers> {
  if (options.kinds.length === 0) {
    return { urls: {}, handles: {}, stop: async (): Promise<void> => {} };
  }
  const directory = resolve(options.directory);
  if (Buffer.byteLength(directory) > MAX_DIRECTORY_BYTES) {
    throw new ServerStartError(`The data directory's path is longer than ${MAX_DIRECTORY_BYTES} bytes.`);
  }
  try {
    const dataMajor = await readDataMajor(join(directory, "postgres"));
    const programs = await findPrograms(options.kinds, dataMajor, describeThisMachine());
    await mkdir(directory, { recursive: true, mode: 0o700 });
    return await startTogether(programs, await lockDirectory(directory), { ...options, directory });
  } catch (error) {
    throw error instanceof Error && "syscall" in error
      ? new ServerStartError(`Cannot use ${directory} for data: ${error.message}`, { cause: error })
      : error;
  }
}

async function startTogether(
  programs: Map<ServerKind, string>,
  lock: DirectoryLock,
  options: PrivateServersOptions,
): Promise<PrivateServers> {
  const supervisors = new Map<ServerKind, Supervisor>();
  const starting = new AbortController();
  const callOff = (): void => starting.abort(options.signal?.reason);
  options.signal?.addEventListener("abort", callOff);
  if (options.signal?.aborted) {
    callOff();
  }

  const starts = [...programs].map(async ([kind, program]) => {
    const home = join(options.directory, kind);
    const site = { program, home, mark: `${lock.mark}-${kind}`, log: options.log, signal: starting.signal };
    try {
      supervisors.set(kind, await startOne(kind, site, options));
    } catch (error) {
      starting.abort(error);
    }
  });
  await Promise.all(starts);
  options.signal?.removeEventListener("abort", callOff);

  let stopped: Promise<void> | undefined;
  const stop = (): Promise<void> => {
    stopped ??= stopAll([...supervisors.values()], lock);
    return stopped;
  };
  if (starting.signal.aborted) {
    await stop();
    throw starting.signal.reason;
  }
  const urls = Object.fromEntries([...supervisors].map(([kind, supervisor]) => [kind, supervisor.url]));
  return { urls, handles: Object.fromEntries(supervisors), stop };
}

async function startOne(
  kind: ServerKind,
  site: ServerSite,
  options: PrivateServersOptions,
): Promise<Supervisor> {
  const { home, mark, log, signal } = site;
  const leftovers = await endLeftovers(mark);
  if (leftovers > 0) {
    log.warn({ server: kind, processes: leftovers }, "ended what an earlier start had left running");
  }
  await mkdir(home, { recursive: true, mode: 0o700 });
  const recipe = await PREPARE[kind](site, options.templateCache);
  signal.throwIfAborted();

  const supervisor = new Supervisor({ kind, home, mark, recipe, log });
  // A failure to close shows again in stopAll, or is outweighed by the failure of the start.
  signal.addEventListener("abort", () => supervisor.close().catch(() => {}));
  await supervisor.open(() => pickFreePort(options.reservedPorts));
  return supervisor;
}

async function stopAll(supervisors: Supervisor[], lock: DirectoryLock): Promise<void> {
  const closes = supervisors.map((supervisor) => supervisor.close());
  await Promise.allSettled(closes);
  await lock.release();
  await Promise.all(closes);
}
