import { connect, type NatsConnection } from "@nats-io/transport-node";
import type { Log } from "../log.ts";
import { untilReachable } from "../until-reachable.ts";

/** Connects to any of the servers, and from then on reconnects for ever. Credentials come from the first URL. */
export function connectNats(urls: string[], log: Log, signal: AbortSignal): Promise<NatsConnection> {
  const servers = urls.map((url) => new URL(url));
  const user = decodeURIComponent(servers[0]?.username ?? "");
  const pass = decodeURIComponent(servers[0]?.password ?? "");
  const credentials = pass ? { user, pass } : { token: user || undefined };

  return untilReachable("NATS", log, signal, () =>
    connect({
      ...credentials,
      servers: servers.map(({ host }) => host),
      tls: servers[0]?.protocol === "tls:" ? {} : undefined,
      name: "apnk",
      maxReconnectAttempts: -1,
      reconnectTimeWait: 250,
      ignoreAuthErrorAbort: true,
      pingInterval: 5000,
    }),
  );
}
