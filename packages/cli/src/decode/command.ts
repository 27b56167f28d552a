import { once } from "node:events";
import { existsSync } from "node:fs";
import type { Writable } from "node:stream";
import { type Command, Option } from "commander";
import { MAX_INPUT_MIB, readInputFile, readInputStream } from "../input/read-input.ts";
import { protocolVersionOption, type VersionOptions, versionOf } from "../options/protocol-version.ts";
import { reportMsds } from "./msd.ts";
import { reportPackets } from "./report.ts";
import { reportSms } from "./sms.ts";

interface DecodeOptions extends VersionOptions {
  msd?: boolean;
  sms?: boolean;
  json?: boolean;
  showSecrets?: boolean;
}

/** A packet starts with a digit and has no dot or slash, which sets it apart from a mistyped path. */
const LOOKS_LIKE_HEX = /^(?:[\s"']|\\x)*(\d[^./]*)?$/;

const DETAILS = `
The input is hex or binary, up to ${MAX_INPUT_MIB} MiB, with packets joined, one to a line or wrapped.
Hex may have spaces, colons, commas, dashes, 0x or \\x between bytes, and # comments.
A bad packet is reported on standard error, the others are still shown, and the exit code is 1.
An MSD inside a packet is decoded with it. With --msd the input is bare MSDs, one to a line.
With --sms it is SMS PDUs as a modem gives them, one to a line; the parts of a message are joined.

Example:
  apnk decode 0100020b000f0001000194080001008001010105002a000000004751`;

export function addDecodeCommand(program: Command): void {
  program
    .command("decode")
    .description("show what is in EGTS packets, or in the MSD of an emergency call")
    .argument("[input]", "a file, or the hex itself; standard input if left out or -")
    .addOption(protocolVersionOption())
    .option("--msd", "read bare MSDs (ASN.1 UPER) in place of packets")
    .addOption(
      new Option("--sms", "read SMS-SUBMIT and SMS-DELIVER PDUs, and the packets in them").conflicts("msd"),
    )
    .option("--json", "print one JSON object for each packet, each on its own line")
    .option("--show-secrets", "do not mask passwords, authorization codes and a platform's DSCR")
    .addHelpText("after", DETAILS)
    .action(decode);
}

async function decode(input: string | undefined, options: DecodeOptions): Promise<void> {
  const { name, content } = await readSource(input ?? "-");
  const report = options.sms ? reportSms : options.msd ? reportMsds : reportPackets;
  const reports = report(content, name, {
    version: versionOf(options),
    json: options.json ?? false,
    showSecrets: options.showSecrets ?? false,
  });
  for (const { text, problems } of reports) {
    if (problems.length > 0) process.exitCode = 1;
    if (text !== undefined) await writeLine(process.stdout, text);
    for (const problem of problems) await writeLine(process.stderr, problem);
  }
}

async function readSource(input: string): Promise<{ name: string; content: Buffer }> {
  if (input === "-") {
    if (process.stdin.isTTY) await writeLine(process.stderr, "Paste hex, then press Enter and Ctrl-D.");
    const name = "standard input";
    return { name, content: await readInputStream(process.stdin, name) };
  }
  if (LOOKS_LIKE_HEX.test(input) && !existsSync(input))
    return { name: "the hex argument", content: Buffer.from(input) };
  return { name: input, content: await readInputFile(input) };
}

async function writeLine(stream: Writable, line: string): Promise<void> {
  if (!stream.write(`${line}\n`)) await once(stream, "drain");
}
