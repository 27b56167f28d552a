import { totalmem } from "node:os";
import { LOOPBACK } from "../../server.ts";

const MIB = 1024 * 1024;
const MIN_SHARED_BUFFERS_MIB = 64;
const MAX_SHARED_BUFFERS_MIB = 2048;

/** Given on the command line, where ALTER SYSTEM cannot undo them. */
export const FIXED_SETTINGS = ["fsync=on", "synchronous_commit=on", "full_page_writes=on"];

/** The machine's memory, or the container's limit. */
export function usableMemoryBytes(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
}

/** An eighth, not the usual quarter: the node, and perhaps other nodes, share the machine. */
export function sharedBuffersMib(memoryBytes: number): number {
  const eighthMib = Math.floor(memoryBytes / 8 / MIB);
  return Math.min(Math.max(eighthMib, MIN_SHARED_BUFFERS_MIB), MAX_SHARED_BUFFERS_MIB);
}

export function configLines(port: number, memoryBytes: number): string[] {
  return [
    "# Written anew at each start. Change a setting with ALTER SYSTEM.",
    `listen_addresses = '${LOOPBACK}'`,
    `port = ${port}`,
    "unix_socket_directories = ''",
    "max_connections = 200",
    "timezone = 'UTC'",
    "log_timezone = 'UTC'",
    "lc_messages = 'C'",

    `shared_buffers = ${sharedBuffersMib(memoryBytes)}MB`,
    "work_mem = 16MB",
    "wal_buffers = 16MB",
    "min_wal_size = 256MB",
    "max_wal_size = 2GB",
    "checkpoint_timeout = 10min",
    "random_page_cost = 1.5",
    "jit = off",
    // Not /dev/shm, which is small in a container and which systemd empties when a user logs out.
    "dynamic_shared_memory_type = mmap",
    // On macOS a plain fsync stops at the drive's cache.
    ...(process.platform === "darwin" ? ["wal_sync_method = fsync_writethrough"] : []),

    // Parameters, and the rows that an error's DETAIL quotes, hold positions and password hashes.
    "log_parameter_max_length = 0",
    "log_parameter_max_length_on_error = 0",
    "log_error_verbosity = terse",
  ];
}
