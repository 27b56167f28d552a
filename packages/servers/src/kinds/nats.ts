import { join } from "node:path";
import { readOrCreatePassword, writePrivateFile } from "../directory/private-files.ts";
import type { Command } from "../process/guarded-process.ts";
import { LOOPBACK, type ServerRecipe, type ServerSite } from "../server.ts";
import { ping } from "./ping.ts";

const USER = "apnk";

export async function prepareNats({ program, home, mark }: ServerSite): Promise<ServerRecipe> {
  const password = await readOrCreatePassword(home);
  const configFile = join(home, "nats.conf");
  return {
    readyLine: /Listening for client connections/,
    readyTimeoutMs: 30_000,
    url: (port: number): string => `nats://${USER}:${password}@${LOOPBACK}:${port}`,
    async prepareCommand(port: number): Promise<Command> {
      await writePrivateFile(configFile, [
        "# Written anew at each start.",
        `listen: "${LOOPBACK}:${port}"`,
        // A node that is busy starting can miss the default of two seconds.
        `authorization { user: "${USER}", password: "${password}", timeout: 10 }`,
      ]);
      return { program, args: ["--config", configFile, "--name", mark], cwd: home };
    },
    probe: (port: number): Promise<void> =>
      ping(port, `CONNECT ${JSON.stringify({ user: USER, pass: password, verbose: false })}`),
  };
}
