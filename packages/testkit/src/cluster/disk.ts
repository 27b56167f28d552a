import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { text } from "node:stream/consumers";

const MEGABYTES = 256;
const MOUNT_AND_HOLD = `mount -t tmpfs -o size=${MEGABYTES}m,mode=700 apnk "$1" && echo mounted && read -r _`;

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

  /** Another process writes, since this one carries all the cluster's traffic. */
  async fill(): Promise<void> {
    const args = ["if=/dev/zero", `of=${join(this.path, "ballast")}`, "bs=1M", `count=${MEGABYTES + 1}`];
    const { stderr } = spawn("dd", args, { env: { ...process.env, LC_ALL: "C" } });
    const complaint = await text(stderr);
    if (!complaint.includes("No space left on device"))
      throw new Error(`The disk did not fill: ${complaint}`);
  }

  async free(): Promise<void> {
    await rm(join(this.path, "ballast"));
  }

  unmount(): void {
    this.#holder.stdin?.end();
  }
}
