import { once } from "node:events";
import type { AddressInfo, Server } from "node:net";
import { type Endpoint, formatEndpoint } from "@apnk/config";

/** After a restart, every terminal connects at once. */
const BACKLOG = 4096;

const CAUSES: Readonly<Record<string, string>> = {
  EADDRINUSE: "another program has that port",
  EADDRNOTAVAIL: "this machine has no such address",
  EACCES: "this user may not open that port",
};

function listenFailure(setting: string, at: Endpoint, error: unknown): Error {
  const { code, message } = error as NodeJS.ErrnoException;
  const cause = CAUSES[code ?? Object.keys(CAUSES).find((name) => message.includes(name)) ?? ""] ?? message;
  return new Error(`cannot listen on ${formatEndpoint(at)}: ${cause}; change ${setting}`);
}

/** Gives the endpoint that was bound, which differs when port 0 was asked for. */
export async function listen(server: Server, at: Endpoint, setting: string): Promise<Endpoint> {
  try {
    await once(server.listen({ ...at, backlog: BACKLOG }), "listening");
  } catch (error) {
    throw listenFailure(setting, at, error);
  }
  return { host: at.host, port: (server.address() as AddressInfo).port };
}
