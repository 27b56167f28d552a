import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { constants } from "node:fs";
import { type FileHandle, open, readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { hasCode, messageOf, ServerStartError } from "../server.ts";

// A holder that was killed a moment ago may need this long to be gone.
const LOCK_TRIES = 5;
const LOCK_RETRY_MS = 100;
const DARWIN_O_EXLOCK = 0x20;

export interface DirectoryLock {
  /**
   * Stands for the locked inode: the same after a restart or a move, different for a copy. A server
   * that carries it was therefore started by this holder of the lock or by one that is dead.
   */
  mark: string;
  release(): Promise<void>;
}

/** Takes a kernel lock on the directory itself, which ends with this process and so is never stale. */
export async function lockDirectory(directory: string): Promise<DirectoryLock> {
  const pidFile = join(directory, "apnk.pid");
  const handle = await openLockedSoon(directory);
  if (handle === undefined) {
    const pid = Number.parseInt(await readFile(pidFile, "utf8").catch(() => ""), 10);
    const holder = pid > 0 ? `another node (process ${pid})` : "another node";
    throw new ServerStartError(
      `${directory} is in use by ${holder}. Stop it, or use another data directory.`,
    );
  }
  try {
    await writeFile(pidFile, `${process.pid}\n`);
    const { dev, ino } = await handle.stat({ bigint: true });
    return {
      mark: `apnk-${createHash("sha256").update(`${dev}:${ino}`).digest("hex").slice(0, 16)}`,
      release: (): Promise<void> => rm(pidFile, { force: true }).finally(() => handle.close()),
    };
  } catch (error) {
    await handle.close();
    throw error;
  }
}

async function openLockedSoon(directory: string): Promise<FileHandle | undefined> {
  const openLocked = process.platform === "darwin" ? openWithLockFlag : openAndFlock;
  for (let tries = 1; ; tries++) {
    const handle = await openLocked(directory);
    if (handle !== undefined || tries === LOCK_TRIES) {
      return handle;
    }
    await sleep(LOCK_RETRY_MS);
  }
}

async function openWithLockFlag(directory: string): Promise<FileHandle | undefined> {
  try {
    return await open(directory, constants.O_RDONLY | constants.O_NONBLOCK | DARWIN_O_EXLOCK);
  } catch (error) {
    if (hasCode(error, "EAGAIN")) {
      return undefined;
    }
    throw error;
  }
}

/** Node has no flock(2). The lock belongs to the open file, so it outlasts the command that takes it. */
async function openAndFlock(directory: string): Promise<FileHandle | undefined> {
  const handle = await open(directory, "r");
  const flock = spawn("flock", ["-n", "3"], {
    env: { PATH: `/usr/bin:/bin:${process.env.PATH}` },
    stdio: ["ignore", "ignore", "ignore", handle.fd],
  });
  const [status] = await once(flock, "exit").catch((error: unknown) => [messageOf(error)]);
  if (status === 0) {
    return handle;
  }
  await handle.close();
  if (status === 1) {
    return undefined;
  }
  throw new ServerStartError(`Cannot lock ${directory}: flock, of util-linux, failed (${status}).`);
}
