import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import pg from "pg";
import { type PrivateServers, type PrivateServersOptions, startPrivateServers } from "../private-servers.ts";
import { SERVER_KINDS, type ServerKind, type ServerLog } from "../server.ts";

export const TEMPLATE_CACHE = fileURLToPath(new URL("../../node_modules/.cache/postgres", import.meta.url));

export interface LogEntry {
  level: string;
  message: string;
  server?: ServerKind;
  serverPid?: number;
}

/** A temporary folder of mode 0700, a log, and the servers that a test starts there. */
export class Scene {
  readonly root = mkdtempSync(join(tmpdir(), "apnk-servers-"));
  readonly directory: string;
  readonly entries: LogEntry[] = [];
  readonly log: ServerLog = {
    info: this.#logAt("info"),
    warn: this.#logAt("warn"),
    error: this.#logAt("error"),
  };
  readonly #started: PrivateServers[] = [];

  constructor(directoryName: string = "node") {
    this.directory = join(this.root, directoryName);
  }

  async start(options: Partial<PrivateServersOptions> = {}): Promise<PrivateServers> {
    const { directory, log } = this;
    const defaults = { directory, log, kinds: SERVER_KINDS, templateCache: TEMPLATE_CACHE };
    const servers = await startPrivateServers({ ...defaults, ...options });
    this.#started.push(servers);
    return servers;
  }

  /** The pid of each start of this kind so far. */
  pids(kind: ServerKind): number[] {
    return this.entries.flatMap((entry) => (entry.server === kind ? (entry.serverPid ?? []) : []));
  }

  async end(): Promise<void> {
    await Promise.all(this.#started.map((servers) => servers.stop()));
    rmSync(this.root, { recursive: true, force: true });
  }

  #logAt(level: string): ServerLog["info"] {
    return (fields: object, message: string): void => void this.entries.push({ level, message, ...fields });
  }
}

export interface LiveProcess {
  pid: number;
  parentPid: number;
  groupId: number;
  uid: number;
  commandLine: string;
}

/** All processes but zombies, as ps sees them. */
export function liveProcesses(): LiveProcess[] {
  const table = execFileSync("ps", ["-A", "-ww", "-o", "stat=,pid=,ppid=,pgid=,uid=,args="]).toString();
  return table.split("\n").flatMap((row) => {
    const [state = "", ...words] = row.trim().split(/\s+/);
    const [pid = 0, parentPid = 0, groupId = 0, uid = 0] = words.map(Number);
    const commandLine = words.slice(4).join(" ");
    return state === "" || state.startsWith("Z") ? [] : [{ pid, parentPid, groupId, uid, commandLine }];
  });
}

/** The given servers, their children and their watchdogs. */
export function familyOf(serverPids: number[]): LiveProcess[] {
  return liveProcesses().filter(
    ({ groupId, parentPid }) => serverPids.includes(groupId) || serverPids.includes(parentPid),
  );
}

export function stillAlive(processes: { pid: number }[]): LiveProcess[] {
  return liveProcesses().filter((live) => processes.some(({ pid }) => pid === live.pid));
}

export async function query(url: string | undefined, sql: string, values?: unknown[]): Promise<unknown[]> {
  const client = new pg.Client(new URL(url ?? "").href).on("error", () => {});
  await client.connect();
  return (await client.query(sql, values).finally(() => client.end())).rows;
}

/** Sends lines to the URL's port, and returns what arrives up to a match of `end` or the close. */
export function talk(url: string | undefined, lines: string[], end: RegExp): Promise<string> {
  const socket = connect(Number(new URL(url ?? "").port), "127.0.0.1");
  return new Promise((resolve, reject) => {
    let answer = "";
    socket.on("data", (bytes) => {
      answer += bytes;
      if (end.test(answer)) {
        socket.destroy();
      }
    });
    socket.on("error", reject).on("close", () => resolve(answer));
    socket.write(`${lines.join("\r\n")}\r\n`);
  });
}

/** Whether the server lets in a client that has its URL, and answers. */
export async function answers(kind: ServerKind, url: string | undefined): Promise<boolean> {
  const { username, password } = new URL(url ?? "");
  const natsLogin = `CONNECT {"user":"${username}","pass":"${password}"}`;
  try {
    return kind === "postgres"
      ? (await query(url, "SELECT 1")).length === 1
      : /PONG/.test(
          await talk(url, [kind === "nats" ? natsLogin : `AUTH ${password}`, "PING"], /PONG|\n-|^-/),
        );
  } catch {
    return false;
  }
}

export async function answeringKinds(urls: PrivateServers["urls"]): Promise<ServerKind[]> {
  const results = await Promise.all(SERVER_KINDS.map((kind) => kind in urls && answers(kind, urls[kind])));
  return SERVER_KINDS.filter((_, index) => results[index]);
}
