import { once } from "node:events";
import { connect, isIP, type Socket } from "node:net";
import { connect as connectTls } from "node:tls";
import type { Endpoint, PeerConfig } from "@apnk/config";
import { readTlsFiles } from "@apnk/runtime";
import type { Dial } from "../federation/links/dialler.ts";
import { SocketWire } from "./socket-wire.ts";

const CONNECT_TIMEOUT_MS = 10_000;

export const dialSocket: Dial<Pick<PeerConfig, "connect" | "tls">> = async (
  { connect: endpoint, tls },
  open,
) => {
  if (!endpoint) throw new Error("the peer has no `connect`");
  const socket = tls ? await startTls(endpoint, tls) : connect(endpoint);
  socket.setNoDelay();
  socket.setTimeout(CONNECT_TIMEOUT_MS, () => socket.destroy(new Error("no answer in time")));
  await once(socket, tls ? "secureConnect" : "connect");
  socket.setTimeout(0);

  const wire = new SocketWire(socket);
  const listener = open(wire);
  if (listener) wire.attach(listener);
  else socket.destroy();
};

/** The files are read for each attempt, so a renewed certificate needs no reload. */
async function startTls(endpoint: Endpoint, tls: NonNullable<PeerConfig["tls"]>): Promise<Socket> {
  const servername = tls.serverName ?? (isIP(endpoint.host) ? undefined : endpoint.host);
  return connectTls({ ...endpoint, ...(await readTlsFiles(tls)), servername });
}
