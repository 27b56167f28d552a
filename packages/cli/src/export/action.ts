import { createWriteStream } from "node:fs";
import { lstat, rename, rm } from "node:fs/promises";
import { extname } from "node:path";
import { pipeline } from "node:stream/promises";
import { type FileChunk, TeledataServiceDefinition, UnitServiceDefinition } from "@apnk/contracts/v1";
import { withNode } from "../node/connection.ts";
import { printNote } from "../output/print.ts";
import { parsePeriod } from "../track/period.ts";

export interface ExportOptions {
  group?: string[];
  from?: string;
  to?: string;
  output?: string;
  format?: string;
  sensors: boolean;
}

export async function exportTracks(idsOrAliases: string[], options: ExportOptions): Promise<void> {
  const { output, group: groups = [] } = options;
  const period = parsePeriod(options, Date.now());
  const format = options.format ?? (extname(output ?? "").slice(1) || "csv");
  if (format.toLowerCase() === "xlsx" && output === undefined && process.stdout.isTTY) {
    throw new Error("XLSX is not text. Name a file with --output.");
  }

  await withNode(async (node) => {
    const unitIds: string[] = [];
    for (const unitId of idsOrAliases) {
      unitIds.push((await node.client(UnitServiceDefinition).getUnit({ unitId })).id);
    }
    const request = { format, unitIds, groups, ...period, omitSensors: !options.sensors };
    const method = TeledataServiceDefinition.methods.exportPositions;
    const bytes = bytesOf(node.stream(TeledataServiceDefinition, method, request));
    await (output === undefined ? pipeline(bytes, process.stdout, { end: false }) : save(bytes, output));
  });
}

async function* bytesOf(chunks: AsyncIterable<FileChunk>): AsyncGenerator<Uint8Array> {
  for await (const { data } of chunks) yield data;
}

/** A file gets its name only once it is whole. A device, a pipe or a link is written through, not replaced. */
async function save(bytes: AsyncIterable<Uint8Array>, file: string): Promise<void> {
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
