import { randomBytes } from "node:crypto";
import { open, readFile, rename, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { Account } from "../process/guarded-process.ts";
import { hasCode } from "../server.ts";

// What needs no quoting in a URL, a config file or SQL.
const USABLE_PASSWORD = /^[0-9A-Za-z]{16,128}$/;

export function passwordFile(home: string): string {
  return join(home, "password");
}

export function generatePassword(): string {
  return randomBytes(24).toString("hex");
}

export async function readPassword(home: string): Promise<string | undefined> {
  const password = (await readIfPresent(passwordFile(home)))?.trim();
  return password !== undefined && USABLE_PASSWORD.test(password) ? password : undefined;
}

export async function savePassword(home: string, password: string): Promise<void> {
  await writePrivateFile(passwordFile(home), [password]);
}

export async function readOrCreatePassword(home: string): Promise<string> {
  const saved = await readPassword(home);
  if (saved !== undefined) {
    return saved;
  }
  const password = generatePassword();
  await savePassword(home, password);
  return password;
}

export async function readIfPresent(path: string): Promise<string | undefined> {
  try {
    return await readFile(path, "utf8");
  } catch (error) {
    if (hasCode(error, "ENOENT")) {
      return undefined;
    }
    throw error;
  }
}

/** Replaces the file in one step, with mode 0600. */
export async function writePrivateFile(path: string, lines: string[], owner?: Account): Promise<void> {
  const draft = `${path}.new`;
  await rm(draft, { force: true });
  const file = await open(draft, "wx", 0o600);
  try {
    await file.writeFile(`${lines.join("\n")}\n`);
    if (owner !== undefined) {
      await file.chown(owner.uid, owner.gid);
    }
  } finally {
    await file.close();
  }
  await rename(draft, path);
}

/** Makes the name of a file or folder survive a loss of power. */
export async function syncName(path: string): Promise<void> {
  const parent = await open(dirname(path), "r");
  await parent.sync().finally(() => parent.close());
}
