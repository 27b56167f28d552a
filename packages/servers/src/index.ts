export { findRunningPostgres } from "./kinds/postgres/running.ts";
export { pickFreePort } from "./ports.ts";
export {
  type PrivateServers,
  type PrivateServersOptions,
  startPrivateServers,
} from "./private-servers.ts";
export { findPostgresTool } from "./programs.ts";
export { SERVER_KINDS, type ServerKind, type ServerLog, ServerStartError } from "./server.ts";
export type { ServerHandle } from "./supervisor.ts";
