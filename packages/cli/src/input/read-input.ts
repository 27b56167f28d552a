import { createReadStream } from "node:fs";
import type { Readable } from "node:stream";

const MIB = 1024 * 1024;
export const MAX_INPUT_MIB = 32;

const FILE_PROBLEMS: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file",
  EISDIR: "this is a directory, not a file",
  EACCES: "permission to read it is denied",
};

export function readInputFile(path: string): Promise<Buffer> {
  return readInputStream(createReadStream(path), path);
}

/** Reads to the end, but stops as soon as the size limit is passed. `name` goes into errors. */
export async function readInputStream(stream: Readable, name: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  try {
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      length += chunk.length;
      if (length > MAX_INPUT_MIB * MIB) throw new Error(`it is over the limit of ${MAX_INPUT_MIB} MiB`);
      chunks.push(chunk);
    }
  } catch (error) {
    const { code = "", message } = error as NodeJS.ErrnoException;
    throw new Error(`${name}: ${FILE_PROBLEMS[code] ?? message}`, { cause: error });
  }
  return Buffer.concat(chunks, length);
}
