import { isSendableToken } from "@apnk/contracts";

const DEFAULT_SERVER = "127.0.0.1:50051";
const HOST_AND_PORT = /^(?:\[[\da-f:.]+\]|[\w.-]+):(\d{1,5})$/i;

export const WHERE_THE_TOKEN_IS =
  "a token from `apnk tokens create`, the node's APNK_ADMIN_TOKEN, or the content of admin-token in its data directory";

export const NODE_HELP = `
Environment:
  APNK_SERVER  the node's gRPC address (default: ${DEFAULT_SERVER})
  APNK_TOKEN   ${WHERE_THE_TOKEN_IS}
  APNK_TLS     1 if the node has api.tls
  APNK_CA      the PEM file of its certificate's issuer, unless that is a public one; implies APNK_TLS`;

export interface NodeSettings {
  server: string;
  token: string;
  tls: { caFile: string | undefined } | undefined;
}

export function readSettings(environment: NodeJS.ProcessEnv): NodeSettings {
  const server = environment.APNK_SERVER?.trim() || DEFAULT_SERVER;
  const port = Number(HOST_AND_PORT.exec(server)?.[1]);
  if (!(port >= 1 && port <= 65535)) {
    throw new Error(
      `APNK_SERVER must be the host:port of the node's listen.grpc, such as ${DEFAULT_SERVER}.`,
    );
  }

  const token = environment.APNK_TOKEN?.trim() ?? "";
  if (token === "") throw new Error(`APNK_TOKEN is not set. Set it to ${WHERE_THE_TOKEN_IS}.`);
  if (!isSendableToken(token)) {
    throw new Error(`APNK_TOKEN is not one line of printable ASCII. Set it to ${WHERE_THE_TOKEN_IS}.`);
  }
  return { server, token, tls: readTls(environment) };
}

/** A misspelt APNK_TLS must not send the token in the clear. */
function readTls({ APNK_TLS = "", APNK_CA }: NodeJS.ProcessEnv): NodeSettings["tls"] {
  if (!["", "0", "1"].includes(APNK_TLS)) throw new Error("APNK_TLS must be 1 or 0.");
  return APNK_TLS === "1" || APNK_CA ? { caFile: APNK_CA || undefined } : undefined;
}
