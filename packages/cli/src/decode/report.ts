import {
  decodePacket,
  EgtsError,
  type MalformedSubrecord,
  type Packet,
  type ProtocolVersion,
} from "@apnk/egts";
import { maskSecrets, packetToJson, packetToTree, type SubrecordView, toJson } from "@apnk/packet-view";
import type { BadLine } from "../input/hex-lines.ts";
import { describeFault, findPackets, type InputPacket, placeOf } from "../input/packets.ts";
import { splitPackets } from "../input/split-packets.ts";
import { msdProblemsIn, withDecodedMsd } from "./msd.ts";

export interface ReportOptions {
  version: ProtocolVersion;
  json: boolean;
  showSecrets: boolean;
}

/** What there is to say about one packet, or about one line that is not hex. */
export interface Report {
  /** For standard output. */
  text: string | undefined;
  /** For standard error. */
  problems: string[];
}

/** Decodes everything in `content`, going on past what is bad. `name` goes into the problems. */
export function* reportPackets(content: Buffer, name: string, options: ReportOptions): Generator<Report> {
  let number = 0;
  for (const found of findPackets(content, name)) {
    const report =
      "problem" in found ? reportBadLine(found, options) : reportPacket(found, ++number, options);
    yield { ...report, problems: report.problems.map((problem) => `${name}, ${placeOf(found)}: ${problem}`) };
  }
}

/** The packets that an SMS carries. They are numbered on from `seen`. */
export function* reportPacketsIn(
  message: Buffer,
  place: string,
  seen: { count: number },
  options: ReportOptions,
): Generator<Report> {
  for (const { start, end } of splitPackets(message, new Set())) {
    const report = reportPacket({ bytes: message.subarray(start, end) }, ++seen.count, options);
    yield { ...report, problems: report.problems.map((problem) => `${place}: ${problem}`) };
  }
}

function reportBadLine({ line, problem }: BadLine, options: ReportOptions): Report {
  return {
    text: options.json ? toJson({ line, error: { message: problem } }) : undefined,
    problems: [problem],
  };
}

function reportPacket({ bytes, ...place }: InputPacket, number: number, options: ReportOptions): Report {
  const packet = tryDecode(bytes, options.version);
  const faults = faultsOf(packet);
  const hint = faults.length > 0 ? versionHint(bytes, options.version) : "";
  const problems = faults.map((fault) => describeFault(fault) + hint);

  if (packet instanceof EgtsError) {
    const { code, offset, message } = packet;
    const text = toJson({ ...place, length: bytes.length, error: { code, offset, message } });
    return { text: options.json ? text : undefined, problems };
  }
  const view: SubrecordView = (subrecord) =>
    withDecodedMsd(subrecord) ?? (options.showSecrets ? subrecord : maskSecrets(subrecord));
  problems.push(...msdProblemsIn(packet));
  return { text: options.json ? packetToJson(packet, view) : packetToTree(packet, number, view), problems };
}

function tryDecode(bytes: Buffer, version: ProtocolVersion): Packet | EgtsError {
  try {
    return decodePacket(bytes, { version });
  } catch (error) {
    if (error instanceof EgtsError) return error;
    throw error;
  }
}

function faultsOf(packet: Packet | EgtsError): (EgtsError | MalformedSubrecord)[] {
  if (packet instanceof EgtsError) return [packet];
  return packet.records.flatMap((record) => record.subrecords).filter((each) => each.kind === "malformed");
}

function versionHint(bytes: Buffer, version: ProtocolVersion): string {
  const other = version === 1 ? 2 : 1;
  return faultsOf(tryDecode(bytes, other)).length === 0
    ? `; it decodes with --protocol-version ${other}`
    : "";
}
