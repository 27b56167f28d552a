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

  return untilReachable("NATS", log, signal, () =>
    connect({
      ...credentials,
      servers: servers.map(({ host }) => host),
      tls:
        servers[0]?.protocol === "tls:"
          ? { caFile: tls.ca, certFile: tls.cert, keyFile: tls.key }
          : undefined,
      name: "apnk",
      maxReconnectAttempts: -1,
      reconnectTimeWait: 250,
      ignoreAuthErrorAbort: true,
      // A server that has frozen is left after three of these.
      pingInterval: 2000,
    }),
  );
}
