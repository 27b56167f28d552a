import { setImmediate as nextTurn } from "node:timers/promises";
import { promisify } from "node:util";
import { crc32 } from "node:zlib";
import { SaxesParser } from "saxes";
import { type Entry, fromBuffer, type Options, type ZipFile } from "yauzl";
import { TableError } from "./sheet.ts";

const MIB = 1024 * 1024;
const MAX_UNPACKED_MIB = 256;
const MAX_PARTS = 5000;
const MAX_DEPTH = 64;
/** A cell holds 32,767 characters. */
const MAX_BYTES_BETWEEN_TAGS = MIB;
const SLICE_BYTES = 64 * 1024;

export type Attributes = Readonly<Record<string, string>>;

/** Tags come without their namespace prefixes. */
export interface XmlListener {
  open?(tag: string, attributes: Attributes): void;
  text?(text: string): void;
  close?(tag: string): void;
}

/** The zip file that a workbook is. It unpacks only the parts asked for, and only so much of them. */
export class Archive {
  readonly #zip: ZipFile;
  readonly #parts: ReadonlyMap<string, Entry>;
  #unpackedBytes = 0;

  private constructor(zip: ZipFile, parts: ReadonlyMap<string, Entry>) {
    this.#zip = zip;
    this.#parts = parts;
  }

  static async open(bytes: Buffer): Promise<Archive> {
    const zip = await promisify<Buffer, Options, ZipFile>(fromBuffer)(bytes, { lazyEntries: true });
    if (zip.entryCount > MAX_PARTS) throw new TableError(`the workbook has more than ${MAX_PARTS} parts`);
    const parts = new Map<string, Entry>();
    await new Promise((resolve, reject) => {
      zip.on("entry", (entry: Entry) => {
        parts.set(entry.fileName.toLowerCase(), entry);
        zip.readEntry();
      });
      zip.on("end", resolve).on("error", reject).readEntry();
    });
    return new Archive(zip, parts);
  }

  has(path: string): boolean {
    return this.#parts.has(path.toLowerCase());
  }

  async readXml(path: string, listener: XmlListener): Promise<void> {
    const parser = new SaxesParser({ position: false, xmlns: false as const });
    const decoder = new TextDecoder();
    let depth = 0;
    let bytesSinceTag = 0;
    parser.on("opentag", ({ name, attributes }) => {
      if (++depth > MAX_DEPTH) throw new Error(`${path} is nested too deeply`);
      bytesSinceTag = 0;
      listener.open?.(localName(name), attributes);
    });
    parser.on("closetag", ({ name }) => {
      depth--;
      listener.close?.(localName(name));
    });
    parser.on("text", (text) => listener.text?.(text));
    parser.on("cdata", (text) => listener.text?.(text));

    for await (const slice of this.#unpack(path)) {
      bytesSinceTag += slice.length;
      if (bytesSinceTag > MAX_BYTES_BETWEEN_TAGS) throw new Error(`${path} has a value of over 1 MiB`);
      parser.write(decoder.decode(slice, { stream: true }));
    }
    parser.close();
  }

  /** The stated size can be trusted: yauzl fails a part as soon as it outgrows that. */
  async *#unpack(path: string): AsyncGenerator<Buffer> {
    const entry = this.#parts.get(path.toLowerCase());
    if (!entry) throw new Error(`${path} is missing`);
    this.#unpackedBytes += entry.uncompressedSize;
    if (this.#unpackedBytes > MAX_UNPACKED_MIB * MIB) {
      throw new TableError(`the workbook unpacks to more than ${MAX_UNPACKED_MIB} MiB`);
    }
    const stream = await new Promise<AsyncIterable<Buffer>>((resolve, reject) =>
      this.#zip.openReadStream(entry, (error, opened) => (error ? reject(error) : resolve(opened))),
    );
    let checksum = 0;
    for await (const chunk of stream) {
      checksum = crc32(chunk, checksum);
      for (let start = 0; start < chunk.length; start += SLICE_BYTES) {
        yield chunk.subarray(start, start + SLICE_BYTES);
        await nextTurn();
      }
    }
    if (checksum !== entry.crc32) throw new Error(`${path} has a wrong checksum`);
  }
}

export function localName(name: string): string {
  return name.slice(name.indexOf(":") + 1);
}
