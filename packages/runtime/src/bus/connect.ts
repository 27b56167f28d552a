import { checkServerIdentity, type PeerCertificate } from "node:tls";
import { connect, type NatsConnection } from "@nats-io/transport-node";
import type { Log } from "../log.ts";
import type { TlsFiles } from "../tls-files.ts";
import { untilReachable } from "../until-reachable.ts";

/** Connects to any of the servers, and from then on reconnects for ever. Credentials come from the first URL. */
export function connectNats(
  urls: string[],
  log: Log,
  signal: AbortSignal,
  tls: TlsFiles<string> = {},
): Promise<NatsConnection> {
  const servers = urls.map((url) => new URL(url));
  const user = decodeURIComponent(servers[0]?.username ?? "");
  const pass = decodeURIComponent(servers[0]?.password ?? "");
  const credentials = pass ? { user, pass } : { token: user || undefined };
  const tlsOptions = {
    caFile: tls.ca,
    certFile: tls.cert,
    keyFile: tls.key,
    checkServerIdentity: (_: string, certificate: PeerCertificate) => checkIdentity(servers, certificate),
  };

  return untilReachable("NATS", log, signal, () =>
    connect({
      ...credentials,
      servers: servers.map(({ host }) => host),
      tls: servers[0]?.protocol === "tls:" ? tlsOptions : undefined,
      name: "apnk",
      maxReconnectAttempts: -1,
      reconnectTimeWait: 250,
      ignoreAuthErrorAbort: true,
      // A server that has frozen is left within 4 s.
      pingInterval: 1000,
      maxPingOut: 3,
      // It still accepts connections, and must not keep us from the others for the default 20 s.
      timeout: 3000,
    }),
  );
}

/** Left to itself, the client takes a server that it dials by address for "localhost". Any of ours will do. */
function checkIdentity(servers: URL[], certificate: PeerCertificate): Error | undefined {
  const hosts = servers.map(({ hostname }) => hostname.replace(/^\[(.*)\]$/, "$1"));
  const mismatches = hosts.map((host) => checkServerIdentity(host, certificate));
  return mismatches.includes(undefined) ? undefined : mismatches[0];
}
