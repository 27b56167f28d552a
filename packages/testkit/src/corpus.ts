import { existsSync, readFileSync } from "node:fs";

/** A position as the corpus's own decoder read it. Coordinates are rounded to 7 places. */
export interface CorpusPosition {
  /** The index of its record in the packet. */
  record: number;
  /** ISO 8601, to the second. */
  time: string;
  lat: number;
  lon: number;
  speedKmh: number;
  course: number;
  valid: boolean;
}

export interface CorpusRecord {
  rn: number;
  /** A string from 2^53 up. */
  oid: number | string | null;
  sst: number;
  rst: number;
  /** The type of each subrecord. */
  subrecords: number[];
}

/** What a packet holds. One that must be refused has only `error`. */
export interface CorpusExpectation {
  error?: number;
  pid?: number;
  packetType?: number;
  rpid?: number;
  result?: number;
  pra?: number;
  rca?: number;
  ttl?: number;
  records?: CorpusRecord[];
  positions?: CorpusPosition[];
}

export interface CorpusPacket {
  id: string;
  /** `device` covers terminals and platforms. */
  origin: "device" | "handmade";
  note: string;
  version: 1 | 2;
  hex: string;
  bytes: Buffer;
  expect: CorpusExpectation;
}

export interface CorpusMsd {
  id: string;
  bytes: Buffer;
  /** In wire units, with sentinels left as they are. */
  values: Record<string, unknown>;
  /** An encoder that leaves defaults out gives exactly these bytes. */
  canonical: boolean;
  malformed?: string;
}

// Other people's captures are not ours to distribute, so they lie beside the repository.
const PACKETS_FILE = new URL("../../../../shared/corpus/egts-packets.jsonl", import.meta.url);
const STREAM_FILE = new URL("egts-stream.hex", PACKETS_FILE);
const MSD_FILE = new URL("msd.jsonl", PACKETS_FILE);

/** For `describe.skipIf(!hasCorpus)`. Without the corpus, the readers return nothing. */
export const hasCorpus: boolean = existsSync(PACKETS_FILE) && existsSync(STREAM_FILE);

/** Published packets, with the values an independent decoder found in them. */
export function corpusPackets(): CorpusPacket[] {
  return readLines(PACKETS_FILE).map((line) => {
    const row = JSON.parse(line) as Omit<CorpusPacket, "bytes" | "version"> & { version?: 2 };
    return { ...row, version: row.version ?? 1, bytes: Buffer.from(row.hex, "hex") };
  });
}

/** A recording of fleet traffic with no login, one buffer for each packet. */
export function corpusStream(): Buffer[] {
  return readLines(STREAM_FILE).map((line) => Buffer.from(line, "hex"));
}

/** Published and compiler-made MSDs. */
export function corpusMsds(): CorpusMsd[] {
  return readLines(MSD_FILE).map((line) => {
    const { id, hex, expect, derived, canonical, malformed } = JSON.parse(line);
    return { id, bytes: Buffer.from(hex, "hex"), values: { ...derived, ...expect }, canonical, malformed };
  });
}

function readLines(file: URL): string[] {
  return hasCorpus ? readFileSync(file, "utf8").trim().split(/\r?\n/) : [];
}
