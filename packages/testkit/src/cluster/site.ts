import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdtemp } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import {
  describeThisMachine,
  findPrograms,
  pickFreePort,
  SERVER_KINDS,
  type ServerKind,
} from "@apnk/servers";
import { Janitor } from "../node/janitor.ts";
import { makeCertificates } from "./certificates.ts";
import { Network } from "./network.ts";

/** The files that operators deploy. */
export const DEPLOY = fileURLToPath(new URL("../../../../deploy/cluster", import.meta.url));

/** What the parts of one cluster share. */
export interface Site {
  /** Holds the certificates, the config and the data. */
  directory: string;
  janitor: Janitor;
  network: Network;
  programs: Record<ServerKind | "haproxy", string>;
  passwords: Record<ServerKind | "route" | "admin", string>;
  /** Never the same one twice. */
  pickPort(): Promise<number>;
}

/** Clusters that run side by side share `takenPorts`, since a port is free while its owner is dead. */
export async function openSite(takenPorts: number[]): Promise<Site> {
  const programs = await locatePrograms();
  const directory = await mkdtemp(join(tmpdir(), "apnk-cluster-"));
  const janitor = new Janitor(directory);
  await makeCertificates(directory);
  const secret = (): string => `p${randomBytes(16).toString("hex")}`;
  return {
    directory,
    janitor,
    network: new Network(),
    programs,
    passwords: { nats: secret(), redis: secret(), postgres: secret(), route: secret(), admin: secret() },
    async pickPort(): Promise<number> {
      for (;;) {
        const port = await pickFreePort();
        if (takenPorts.includes(port)) continue;
        takenPorts.push(port);
        return port;
      }
    },
  };
}

async function locatePrograms(): Promise<Site["programs"]> {
  const machine = describeThisMachine();
  const servers = Object.fromEntries(await findPrograms(SERVER_KINDS, undefined, machine));
  const haproxy = machine.programFolders.map((folder) => join(folder, "haproxy")).find(existsSync);
  if (haproxy === undefined) throw new Error("HAProxy is not installed; `make test` installs it.");
  return { ...(servers as Record<ServerKind, string>), haproxy };
}
