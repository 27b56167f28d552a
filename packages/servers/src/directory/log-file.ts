import { appendFileSync, renameSync, statSync } from "node:fs";

const MAX_LOG_BYTES = 4 * 1024 * 1024;

/** Appends a server's output to `path`. A full file becomes `path.1`, in place of the one before. */
export function appendToLog(path: string, output: Buffer, maxBytes: number = MAX_LOG_BYTES): void {
  try {
    const sizeBytes = statSync(path, { throwIfNoEntry: false })?.size ?? 0;
    if (sizeBytes > 0 && sizeBytes + output.length > maxBytes) {
      renameSync(path, `${path}.1`);
    }
    appendFileSync(path, output, { mode: 0o600 });
  } catch {
    // A full disk must not end the node for the sake of a log line.
  }
}
