import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";

const SERVER_PROGRAMS = ["nats-server", "redis-server", "postgres", "initdb"];

export interface ServerProcess {
  pid: number;
  program: string;
  /** Empty, or only the program's name, for a zombie. */
  commandLine: string;
}

/** Every process of a server program on this machine, whoever started it. */
export function listServerProcesses(): ServerProcess[] {
  return process.platform === "linux" ? listFromProc() : listFromPs();
}

/** PostgreSQL's backends and background workers, as opposed to a server's main process. */
export function isPostgresWorker(entry: ServerProcess): boolean {
  return entry.commandLine.startsWith("postgres: ");
}

function listFromProc(): ServerProcess[] {
  const pids = readdirSync("/proc").map(Number).filter(Number.isInteger);
  return pids.flatMap((pid) => {
    const program = readProcFile(pid, "comm").trimEnd();
    return SERVER_PROGRAMS.includes(program)
      ? [{ pid, program, commandLine: readProcFile(pid, "cmdline").replaceAll("\0", " ").trimEnd() }]
      : [];
  });
}

function readProcFile(pid: number, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, "utf8");
  } catch {
    // It has ended since the listing, or is hidden from this user.
    return "";
  }
}

function listFromPs(): ServerProcess[] {
  const table = execFileSync("/bin/ps", ["-A", "-ww", "-o", "pid=", "-o", "ucomm=", "-o", "args="], {
    encoding: "utf8",
    maxBuffer: 64 * 1024 * 1024,
  });
  return table.split("\n").flatMap((row) => {
    const [pid, program = "", ...words] = row.trim().split(/\s+/);
    return SERVER_PROGRAMS.includes(program)
      ? [{ pid: Number(pid), program, commandLine: words.join(" ") }]
      : [];
  });
}
