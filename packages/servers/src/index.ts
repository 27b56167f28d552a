export { type Access, arrangeAccess } from "./kinds/postgres/access.ts";
export { findRunningPostgres } from "./kinds/postgres/running.ts";
export { pickFreePort } from "./ports.ts";
export {
  type PrivateServers,
  startPrivateServers,
} from "./private-servers.ts";
export { type Command, GuardedProcess, runToSuccess } from "./process/guarded-process.ts";
export { describeThisMachine, findPostgresTool, findPrograms } from "./programs.ts";
export { SERVER_KINDS, type ServerKind } from "./server.ts";
export type { ServerHandle } from "./supervisor.ts";
