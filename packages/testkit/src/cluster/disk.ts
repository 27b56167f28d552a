import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { text } from "node:stream/consumers";

const MOUNT_AND_HOLD = 'mount -t tmpfs -o size=256m,mode=700 apnk "$1" && echo mounted && read -r _';
const BALLAST_CHUNK = Buffer.alloc(1024 * 1024);

/** A small tmpfs in a mount namespace of its own. It is gone once this process and its users are. */
export class SmallDisk {
  /** The way to it from outside the namespace. */
  readonly path: string;
  readonly #holder: ChildProcess;

  /** Fails, with the reason, where the system does not allow it. */
  static async mount(emptyFolder: string): Promise<SmallDisk> {
    const asUser = process.getuid?.() === 0 ? [] : ["--map-root-user"];
    const holder = spawn("unshare", [...asUser, "--mount", "sh", "-c", MOUNT_AND_HOLD, "sh", emptyFolder], {
      detached: true,
    });
    await once(holder, "spawn");
    const refusal = await Promise.race([once(holder.stdout, "data").then(() => {}), text(holder.stderr)]);
    if (refusal !== undefined) throw new Error(refusal.trim());
    return new SmallDisk(holder, `/proc/${holder.pid}/root${emptyFolder}`);
  }

  private constructor(holder: ChildProcess, path: string) {
    this.#holder = holder;
    this.path = path;
  }

  async fill(): Promise<void> {
    await writeFile(join(this.path, "ballast"), endlessly(BALLAST_CHUNK)).catch(
      (error: NodeJS.ErrnoException) => {
        if (error.code !== "ENOSPC") throw error;
      },
    );
  }

  async free(): Promise<void> {
    await rm(join(this.path, "ballast"));
  }

  unmount(): void {
    this.#holder.stdin?.end();
  }
}

function* endlessly(chunk: Buffer): Generator<Buffer> {
  for (;;) yield chunk;
}
