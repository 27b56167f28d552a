import { relative } from "node:path";
import { type Config, type Endpoint, formatEndpoint } from "@apnk/config";
import type { Endpoints } from "../process/start-roles.ts";

export interface Welcome {
  config: Config;
  endpoints: Endpoints;
  tokenFile: string | undefined;
  demo: Demo | undefined;
}

export interface Demo {
  /** A unit that has data to show, if there is one. */
  unitId: string | undefined;
  linkToken: string;
}

const LOOPBACK: Readonly<Record<string, string>> = { "0.0.0.0": "127.0.0.1", "::": "::1" };

/** Where a program on this machine reaches a listener. */
export function reachable([endpoint]: Endpoint[] = []): Endpoint {
  if (!endpoint) throw new Error("the node has no such listener");
  return { host: LOOPBACK[endpoint.host] ?? endpoint.host, port: endpoint.port };
}

/** Where to connect and what to try next. It names the administrator's token's file, never that token. */
export function welcomeText({ config, endpoints, tokenFile, demo }: Welcome): string {
  const apnk = commandName();
  const [egts, http, grpc] = [endpoints.egts, endpoints.http, endpoints.grpc]
    .map(reachable)
    .map(formatEndpoint);
  const admits = config.terminals.admit === "open" ? "any terminal" : "registered terminals";
  const token = tokenFile === undefined ? '"$APNK_ADMIN_TOKEN"' : `"$(cat ${quote(tokenFile)})"`;
  const [scheme, tls] = config.api.tls ? ["https", " APNK_TLS=1"] : ["http", ""];
  const unit = demo?.unitId ?? "UNIT";
  const consoleUrl = `${scheme}://${http}/console/`;
  const feed = demo?.unitId === undefined ? [`  ${apnk} simulate --server ${egts}`] : [];

  return [
    `apnk node ${config.address} is up. Ctrl-C stops it.`,
    "",
    `  Console  ${consoleUrl}`,
    `  EGTS     ${endpoints.egts?.map(formatEndpoint).join(", ")} (admits ${admits})`,
    `  REST     ${scheme}://${http}/api/v1`,
    `  gRPC     ${grpc}`,
    `  Token    ${tokenFile ?? "from APNK_ADMIN_TOKEN"}`,
    "",
    ...(demo ? demoLink(consoleUrl, demo) : []),
    "Try this in another terminal:",
    "",
    `  export APNK_SERVER=${grpc} APNK_TOKEN=${token}${tls}`,
    ...feed,
    `  ${apnk} units`,
    `  ${apnk} track ${unit}`,
    `  curl -H "Authorization: Bearer $APNK_TOKEN" ${scheme}://${http}/api/v1/units/${unit}/positions`,
    "",
  ].join("\n");
}

/** The token is in the fragment, which a browser sends to no server. */
function demoLink(consoleUrl: string, { unitId = "", linkToken }: Demo): string[] {
  return [
    "Open the console, signed in for an hour:",
    "",
    `  ${consoleUrl}#/map/${unitId}?token=${linkToken}`,
    "",
  ];
}

/** As the user would type it: in a checkout, the command is not on the PATH. */
function commandName(): string {
  const path = relative(process.cwd(), process.argv[1] ?? "");
  return path.startsWith("node_modules/") ? path : "apnk";
}

function quote(path: string): string {
  return /^[\w./-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;
}
