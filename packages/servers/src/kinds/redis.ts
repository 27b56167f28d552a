import { join } from "node:path";
import { readOrCreatePassword, writePrivateFile } from "../directory/private-files.ts";
import type { Command } from "../process/guarded-process.ts";
import { LOOPBACK, type ServerRecipe, type ServerSite } from "../server.ts";
import { ping } from "./ping.ts";

export async function prepareRedis({ program, home, mark }: ServerSite): Promise<ServerRecipe> {
  const password = await readOrCreatePassword(home);
  return {
    readyLine: /ready to accept connections/i,
    readyTimeoutMs: 30_000,
    url: (port: number): string => `redis://:${password}@${LOOPBACK}:${port}`,
    async prepareCommand(port: number): Promise<Command> {
      await writePrivateFile(join(home, "redis.conf"), [
        "# Written anew at each start. Nothing is saved: Redis holds only what can be rebuilt.",
        `bind ${LOOPBACK}`,
        `port ${port}`,
        `requirepass ${password}`,
        'save ""',
        "appendonly no",
      ]);
      // Redis overwrites its command line with this title.
      const title = `{title} {listen-addr} ${mark}`;
      return { program, args: ["redis.conf", "--proc-title-template", title], cwd: home };
    },
    probe: (port: number): Promise<void> => ping(port, `AUTH ${password}`),
  };
}
