import { EgtsError, readHeader, resultCodeName } from "@apnk/egts";
import { textOf } from "./detect-format.ts";
import { type BadLine, type HexRun, readHexLines } from "./hex-lines.ts";
import { readInputFile } from "./read-input.ts";
import { splitPackets } from "./split-packets.ts";

/** A packet, or the damaged bytes that lie where one should be. */
export interface InputPacket {
  bytes: Buffer;
  /** The line it starts on, in hex input. */
  line?: number;
  /** The byte it starts at, in binary input. */
  offset?: number;
}

/** Everything in hex or binary `content`, in order. `name` goes into errors. */
export function* findPackets(content: Buffer, name: string): Generator<InputPacket | BadLine> {
  const text = textOf(content, name);
  let isEmpty = true;
  for (const found of text === undefined ? binaryPackets(content) : hexPackets(text)) {
    isEmpty = false;
    yield found;
  }
  if (isEmpty) throw new Error(`${name}: it holds no packets`);
}

/** The packets of a hex or binary file. Anything in it that is not a whole packet is an error. */
export async function readPackets(path: string): Promise<Buffer[]> {
  const packets: Buffer[] = [];
  for (const found of findPackets(await readInputFile(path), path)) {
    if ("problem" in found) throw new Error(`${path}, ${placeOf(found)}: ${found.problem}`);
    const problem = framingProblemOf(found.bytes);
    if (problem !== undefined) throw new Error(`${path}, ${placeOf(found)}: ${problem}`);
    packets.push(found.bytes);
  }
  return packets;
}

export function placeOf({ line, offset }: Omit<InputPacket, "bytes">): string {
  return line === undefined ? `offset ${offset}` : `line ${line}`;
}

export function describeFault({
  code,
  offset,
  message,
}: Pick<EgtsError, "code" | "offset" | "message">): string {
  return `${resultCodeName(code)} (${code}) at byte ${offset} of the packet: ${message}`;
}

function framingProblemOf(bytes: Buffer): string | undefined {
  try {
    return readHeader(bytes)?.packetLength === bytes.length ? undefined : "the packet is cut short";
  } catch (error) {
    if (error instanceof EgtsError) return describeFault(error);
    throw error;
  }
}

function* binaryPackets(content: Buffer): Generator<InputPacket> {
  for (const { start, end } of splitPackets(content, new Set())) {
    yield { bytes: content.subarray(start, end), offset: start };
  }
}

function* hexPackets(text: string): Generator<InputPacket | BadLine> {
  for (const run of readHexLines(text)) {
    if ("problem" in run) yield run;
    else yield* packetsOfRun(run);
  }
}

function* packetsOfRun({ bytes, lines }: HexRun): Generator<InputPacket> {
  let index = 0;
  for (const { start, end } of splitPackets(bytes, new Set(lines.map((line) => line.start)))) {
    while ((lines[index + 1]?.start ?? bytes.length) <= start) index++;
    yield { bytes: bytes.subarray(start, end), line: lines[index]?.line };
  }
}
