import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Readable } from "node:stream";
import { writePacket } from "@apnk/egts";
import { corpusStream, hasCorpus } from "@apnk/testkit";
import fc from "fast-check";
import { afterAll, describe, expect, it } from "vitest";
import { findPackets, readPackets } from "./packets.ts";
import { readInputStream } from "./read-input.ts";

const packet = (pid, length) =>
  Buffer.from(writePacket({ pid, type: 1, priority: 0 }, [Buffer.alloc(length, 0xab)])).toString("hex");
const [a, b, c] = [packet(1, 40), packet(2, 0), packet(3, 25)];
const plain = `${a}\n${b}\n${c}\n`;
const eachByte = (form) => plain.replace(/[0-9a-f]{2}/g, form);
const wrapped = (hex) => hex.replace(/.{60}/g, "$&\n");
const find = (content) =>
  [...findPackets(Buffer.from(content), "input")].map(({ bytes, ...rest }) =>
    bytes ? { hex: bytes.toString("hex"), ...rest } : rest,
  );
const hexOf = (content) => find(content).map(({ hex }) => hex);

describe("findPackets", () => {
  it.each([
    ["one packet a line", plain],
    ["one line with no ending", a + b + c],
    ["wrapped lines", wrapped(a + b + c)],
    ["binary", Buffer.from(a + b + c, "hex")],
    ["upper case", plain.toUpperCase()],
    ["CRLF and blank lines", `\r\n${plain.replaceAll("\n", " \r\n\r\n")}\x1a`],
    ["CR alone", plain.replaceAll("\n", "\r")],
    ["comments", `# день 1\n${plain.replaceAll("\n", " # 0100\n")}`],
    ["a comment in CP-1251", Buffer.from(`# \xe4\xe5\xed\xfc\n${plain}`, "latin1")],
    ["spaces", eachByte("$& ")],
    ["no-break spaces", eachByte("$&\u00a0")],
    ["colons", eachByte("$&:")],
    ["dashes", eachByte("$&-")],
    ["a C array with short bytes", eachByte("0x$&, ").replaceAll("0x0", "0x")],
    ["0x with no separator", eachByte("0X$&")],
    ["\\x escapes", eachByte("\\x$&")],
    ["quoted cells", plain.replace(/.+/g, '"$&";')],
    ["a byte-order mark on each line", plain.replace(/.+/g, "\ufeff$&")],
    ["UTF-16LE", Buffer.from(`\ufeff${plain}`, "utf16le")],
    ["UTF-16BE", Buffer.from(`\ufeff${plain}`, "utf16le").swap16()],
    ["UTF-16LE with no mark", Buffer.from(plain, "utf16le")],
    ["UTF-16BE with no mark", Buffer.from(plain, "utf16le").swap16()],
  ])("reads %s", (_, content) => {
    expect(hexOf(content)).toEqual([a, b, c]);
  });

  it("says where each packet starts", () => {
    expect(find(`# note\n${wrapped(a)}${b}\n\n${c}`).map(({ line }) => line)).toEqual([2, 3, 5]);
    expect(find(Buffer.from(a + b + c, "hex")).map(({ offset }) => offset)).toEqual([0, 53, 64]);
  });

  it("gives each damaged line a piece of its own", () => {
    const badHeader = a.replace(/^0100/, "0177");
    const lines = [a.slice(0, 60), b, badHeader, badHeader, c, a.slice(0, 8), c, `${a.slice(0, -4)}0000`, b];
    expect(find(lines.join("\n"))).toEqual(lines.map((hex, index) => ({ hex, line: index + 1 })));
  });

  it("finds every good packet among noise", () => {
    const noise = fc.uint8Array({ maxLength: 30 }).map((bytes) => Buffer.from(bytes).toString("hex"));
    const property = fc.property(noise, noise, fc.nat(52), (before, between, kept) => {
      const stream = before + b + a.slice(0, 2 * kept) + c + between + a;
      const pieces = hexOf(Buffer.from(stream, "hex"));
      expect(pieces.join("")).toBe(stream);
      expect(pieces).toEqual(expect.arrayContaining([a, b, c]));
    });
    fc.assert(property, { seed: 285, numRuns: 300 });
  });

  it.each([
    ["01 0g", '"g" in column 5 is not a hex digit'],
    ["01 0с", "U+0441 in column 5 is not a hex digit"],
    ["\x1b[1m01", "U+001B in column 1 is not a hex digit"],
    ["01 000 00", "the hex from column 4 has an odd number of digits"],
  ])("reports the line %j and reads on", (text, problem) => {
    expect(find(`${a}\n${text}\n${b}`)).toEqual([
      { hex: a, line: 1 },
      { line: 2, problem },
      { hex: b, line: 3 },
    ]);
  });

  it.each([
    ["", /holds no packets/],
    ["# only a note\n", /holds no packets/],
    [Buffer.from("d4c3b2a102000400", "hex"), /network capture/],
    [Buffer.from("0a0d0d0a1c0000004d3c2b1a", "hex"), /network capture/],
    [Buffer.from("1f8b0800", "hex"), /archive/],
    [Buffer.from("fffe000030000000", "hex"), /UTF-32/],
  ])("refuses a file that is something else (%#)", (content, message) => {
    expect(() => find(content)).toThrow(message);
  });

  it.skipIf(!hasCorpus)("splits a recording of fleet traffic", () => {
    const packets = corpusStream().map((bytes) => bytes.toString("hex"));
    expect(hexOf(Buffer.concat(corpusStream()))).toEqual(packets);
    expect(hexOf(wrapped(packets.join("")))).toEqual(packets);
  });
});

describe("readPackets", () => {
  const directory = mkdtempSync(join(tmpdir(), "apnk-input-"));
  afterAll(() => rmSync(directory, { recursive: true }));

  function read(content) {
    writeFileSync(join(directory, "in.hex"), content);
    return readPackets(join(directory, "in.hex"));
  }

  it("gives the bytes of each packet", async () => {
    expect((await read(plain)).map((bytes) => bytes.toString("hex"))).toEqual([a, b, c]);
  });

  it("names the line of anything that is not a whole packet", async () => {
    await expect(read(`${a}\nhello`)).rejects.toThrow('in.hex, line 2: "h" in column 1');
    await expect(read(`${a.slice(0, 40)}\n${b}`)).rejects.toThrow("in.hex, line 1: the packet is cut short");
    await expect(read(`${a}\n\n0200`)).rejects.toThrow("in.hex, line 3: EGTS_PC_UNS_PROTOCOL (128)");
  });

  it("names a file that cannot be read", async () => {
    await expect(readPackets(join(directory, "absent"))).rejects.toThrow("absent: there is no such file");
    await expect(readPackets(directory)).rejects.toThrow("is a directory");
  });
});

it("stops reading endless input at the limit", async () => {
  const chunk = Buffer.alloc(1024 * 1024);
  const endless = new Readable({ read: () => endless.push(chunk) });
  await expect(readInputStream(endless, "pipe")).rejects.toThrow("pipe: it is over the limit of 32 MiB");
});
