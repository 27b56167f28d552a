import { isSendableToken } from "@apnk/contracts";

const DEFAULT_SERVER = "127.0.0.1:50051";
const HOST_AND_PORT = /^(?:\[[\da-f:.]+\]|[\w.-]+):(\d{1,5})$/i;

export const WHERE_THE_TOKEN_IS =
  "the node's APNK_ADMIN_TOKEN, or the content of admin-token in its data directory";

export const NODE_HELP = `
Environment:
  APNK_SERVER  the node's gRPC address (default: ${DEFAULT_SERVER})
  APNK_TOKEN   ${WHERE_THE_TOKEN_IS}`;

export interface NodeSettings {
  server: string;
  token: string;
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
  return { server, token };
}
