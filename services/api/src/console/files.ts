import { createHash } from "node:crypto";
import { extname } from "node:path";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import type { ConsoleSettings } from "./policy.ts";

const CONTENT_TYPES: Readonly<Record<string, string>> = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".json": "application/json",
  ".svg": "image/svg+xml",
};

export interface ConsoleFile {
  contentType: string;
  etag: string;
  text: string;
  gzipped: Buffer;
}

/** The built console, by file name, with its settings. It is large, and so loaded only when asked for. */
export async function loadFiles(settings: ConsoleSettings): Promise<Map<string, ConsoleFile>> {
  const { default: built } = await import("@apnk/console/files");
  const files = new Map<string, ConsoleFile>();
  for (const [name, text] of Object.entries({ ...built, "settings.json": JSON.stringify(settings) })) {
    files.set(name, {
      contentType: `${CONTENT_TYPES[extname(name)]}; charset=utf-8`,
      etag: `W/"${createHash("sha256").update(text).digest("base64url")}"`,
      text,
      gzipped: await promisify(gzip)(text),
    });
  }
  return files;
}
