import { createWriteStream } from "node:fs";
import { lstat, rename, rm } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import type { FileChunk } from "@apnk/contracts/v1";
import { printNote } from "./print.ts";

/** A file gets its name only once it is whole. A device, a pipe or a link is written through, not replaced. */
export async function saveDownload(chunks: AsyncIterable<FileChunk>, file = "-"): Promise<void> {
  if (file === "-") return pipeline(bytesOf(chunks, process.stdout.isTTY), process.stdout, { end: false });
  const bytes = bytesOf(chunks, false);
  const existing = await lstat(file).catch(() => undefined);
  if (existing && !existing.isFile()) return pipeline(bytes, createWriteStream(file));
  const partial = `${file}.part`;
  try {
    await pipeline(bytes, createWriteStream(partial));
    await rename(partial, file);
  } finally {
    await rm(partial, { force: true });
  }
  printNote(`Saved ${file}.`);
}

async function* bytesOf(
  chunks: AsyncIterable<FileChunk>,
  isForTerminal: boolean,
): AsyncGenerator<Uint8Array> {
  for await (const { data, fileName } of chunks) {
    if (isForTerminal && fileName.endsWith(".xlsx"))
      throw new Error("XLSX is not text; name a file to save it in.");
    yield data;
  }
}
