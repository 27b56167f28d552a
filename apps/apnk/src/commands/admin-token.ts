import { randomBytes } from "node:crypto";
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { resolve } from "node:path";

export interface AdminToken {
  value: string;
  /** Where it is kept, unless it came from the environment. */
  file: string | undefined;
}

/** The environment's token, or else the one in the data directory, which the first start makes. */
export async function findAdminToken(dataDirectory: string): Promise<AdminToken> {
  const given = process.env.APNK_ADMIN_TOKEN;
  if (given) return { value: given, file: undefined };

  const file = resolve(dataDirectory, "admin-token");
  const kept = await readFile(file, "utf8").catch((error: NodeJS.ErrnoException) => {
    if (error.code !== "ENOENT") throw error;
    return "";
  });
  if (kept.trim() !== "") return { value: kept.trim(), file };

  const value = randomBytes(32).toString("hex");
  await mkdir(dataDirectory, { recursive: true, mode: 0o700 });
  await writeFile(file, `${value}\n`, { mode: 0o600 });
  return { value, file };
}
