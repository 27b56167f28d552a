import type { Command } from "./process/guarded-process.ts";

export const SERVER_KINDS = ["nats", "redis", "postgres"] as const;
export type ServerKind = (typeof SERVER_KINDS)[number];

export const SERVER_TITLES: Record<ServerKind, string> = {
  nats: "NATS",
  redis: "Redis",
  postgres: "PostgreSQL",
};

export const LOOPBACK = "127.0.0.1";
export const PROBE_TIMEOUT_MS = 10_000;

export interface ServerLog {
  info(fields: object, message: string): void;
  warn(fields: object, message: string): void;
  error(fields: object, message: string): void;
}

/** A failure whose message is written for the operator and needs no stack trace. */
export class ServerStartError extends Error {
  override readonly name = "ServerStartError";
}

/** What one kind of server is given to get ready. */
export interface ServerSite {
  /** The server's executable. */
  program: string;
  /** The folder that holds all its files. */
  home: string;
  /** A word to carry on its command line, by which its processes are known later. */
  mark: string;
  log: ServerLog;
  signal: AbortSignal;
}

/** All that the supervisor needs to know of one kind of server. */
export interface ServerRecipe {
  /** What the server prints once the port is its own. No password is sent to the port before that. */
  readyLine: RegExp;
  readyTimeoutMs: number;
  url(port: number): string;
  /** Called before each start, when no process of an earlier one is left. */
  prepareCommand(port: number): Promise<Command>;
  /** Resolves if the server takes the password and answers. */
  probe(port: number): Promise<void>;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function hasCode(error: unknown, code: string): boolean {
  return error instanceof Error && "code" in error && error.code === code;
}
