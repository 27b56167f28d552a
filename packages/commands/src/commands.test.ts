import { existsSync, readFileSync } from "node:fs";
import { decodePacket, decodeSubrecord, encodeSubrecord, scanSubrecords } from "@apnk/egts";
import { corpusPackets, hasCorpus } from "@apnk/testkit";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { referencePage } from "./catalogue/reference.ts";
import {
  CATALOGUE,
  CommandError,
  compose,
  composeHeader,
  cutFile,
  encodePart,
  readAnswer,
  spanOfPart,
  summarise,
  textOf,
} from "./index.ts";

const ORDER = new URL("../../../../shared/spec/order-285-egts.txt", import.meta.url);

/** From the flags on. */
const bytesOf = (wording) =>
  Buffer.from(encodeSubrecord(compose(wording).command).subarray(12)).toString("hex");
const hex = (text) => text.replaceAll(" ", "");
const reread = (bytes, service = 4) =>
  decodeSubrecord(bytes, scanSubrecords(bytes, 0, bytes.length)[0], service, 1);

it("is what docs/command-catalogue.md says", async () => {
  await expect(referencePage()).toMatchFileSnapshot("../../../docs/command-catalogue.md");
});

describe.skipIf(!existsSync(ORDER))("the Order's own text", () => {
  it("has the same codes, types and defaults in its tables", () => {
    // It breaks names across lines, and has Cyrillic letters that look like Latin ones.
    const latin = { А: "A", В: "B", С: "C", Т: "T", х: "x" };
    const text = readFileSync(ORDER, "utf8").replace(/[АВСТх]/g, (letter) => latin[letter]);
    const row =
      /^(EGTS_(?:FLEET|ECALL)_[A-Z_\s]+?)\s+(0x[\dA-F]{4}) (-|USHORT|BOOLEAN|INT|ARRAY OF\s+INT|BYTE|BINARY)\s*([\d,]*)/gm;
    const rows = [...text.matchAll(row)].map(([, name, code, type, initial]) => ({
      name: name.replace(/\s/g, ""),
      code: Number(code),
      type,
      initial,
    }));
    const ours = CATALOGUE.filter(({ name }) => /^EGTS_(FLEET|ECALL)_/.test(name));
    expect(new Set(rows.map(({ name }) => name))).toEqual(new Set(ours.map(({ name }) => name)));

    const kinds = { "-": undefined, BOOLEAN: "boolean", BINARY: "fields" };
    for (const { name, code, type, default: initial = "" } of ours) {
      const first = rows.find((candidate) => candidate.name === name);
      const kind =
        first.type in kinds
          ? kinds[first.type]
          : first.type.replace(/ARRAY OF\s+INT/, "integers").toLowerCase();
      expect([code, type?.width ?? type?.kind, String(initial).replace("true", "1")], name).toEqual([
        first.code,
        kind,
        first.initial,
      ]);
    }
  });
});

describe("composing", () => {
  it.each([
    [{ name: "EGTS_FLEET_DOUT_OFF", value: "0x8001" }, "00 0000 00 0a00 0180"],
    [{ name: "get_pos_data", moduleAddress: 258 }, "00 0201 00 0c00"],
    [{ name: "EGTS_FLEET_ON" }, "00 0000 01 6102"],
    [{ name: "EGTS_FLEET_ON", value: "on" }, "00 0000 02 6102 01"],
    [{ name: "EGTS_UNIT_HOME_DISPATCHER_ID", value: 513 }, "00 0000 02 1104 01020000"],
    [
      { name: "MAX_SPEED_THRESHOLD", value: "60, 90" },
      "00 0000 02 6602 3c000000 5a000000 00000000 00000000 00000000",
    ],
    [{ name: "GPRS_WHITE_LIST", value: ["1", "23"] }, "00 0000 02 3102 3100 323300"],
    [{ name: "ECALL_REQ", value: 1 }, "00 0000 00 1201 01"],
    [{ name: "0x8001", value: "01 ff" }, "00 0000 00 0180 01ff"],
    [{ name: "0x8001", action: "add", type: "short", value: -2 }, "00 0000 13 0180 feff"],
    [{ name: "0x8001", action: "add", type: "string", value: "a", sizeBytes: 33 }, "00 0000 63 0180 61"],
    [{ name: "0x8001", action: "delete" }, "00 0000 04 0180"],
    [{ name: "ODOM_CLEAR", authorizationCode: "hex:00ff" }, "02 02 00ff 0000 00 1100"],
    [{ text: "Я" }, "01 00 df"],
    [{ text: "A", charset: "ia5" }, "01 01 41"],
    [{ text: "é", charset: "latin1" }, "01 03 e9"],
    [{ text: "あ亜", charset: "jis" }, "01 05 2422 3021"],
    [{ text: "Я", charset: "cyrillic" }, "01 06 cf"],
    [{ text: "א", charset: "hebrew" }, "01 07 e0"],
    [{ text: "Яé" }, "01 08 2f04 e900"],
  ])("writes %j", (wording, bytes) => {
    expect(bytesOf(wording)).toBe(hex(bytes));
    if (wording.text) expect(textOf(reread(encodeSubrecord(compose(wording).command)))).toBe(wording.text);
  });

  it.each([
    [{}, "give the name"],
    [{ name: "EGTS_GPRS_ANP" }, "the nearest is EGTS_GPRS_APN"],
    [{ name: "home" }, "the nearest is EGTS_UNIT_HOME_DISPATCHER_ID"],
    [{ name: "0x10000" }, "from 0x0000 to 0xFFFF"],
    [{ name: "DOUT_ON" }, "needs a value: a whole number from 0 to 65535"],
    [{ name: "DOUT_ON", value: 1.5 }, "from 0 to 65535"],
    [{ name: "DOUT_ON", value: true }, "from 0 to 65535"],
    [{ name: "DOUT_ON", value: "" }, "from 0 to 65535"],
    [{ name: "DOUT_ON", value: 1, action: "set" }, "only run"],
    [{ name: "UNIT_MIC_LEVEL", value: 11 }, "from 0 to 10"],
    [{ name: "RESTART", value: 1 }, "takes no value"],
    [{ name: "UNIT_IMEI", value: "1" }, "only read"],
    [{ name: "MAX_SPEED_THRESHOLD", value: [1, 2, 3, 4, 5, 6] }, "1 to 5 whole numbers"],
    [{ name: "ECALL_MSD_REQ", value: [1, 4] }, "transport from 0 to 3"],
    [{ name: "SELF_TEST_RESULT" }, "only by terminals"],
    [{ name: "0x8001", value: "abc" }, "bytes in hexadecimal"],
    [{ name: "RESTART", authorizationCode: "x".repeat(256) }, "at most 255"],
    [{ name: "RESTART", text: "x" }, "a command has no text"],
    [{ text: "aЯ", charset: "ia5" }, "at position 2"],
    [{ text: "😀" }, "ucs2 lacks"],
  ])("refuses %j", (wording, message) => {
    expect(() => compose(wording)).toThrow(message);
  });

  it("either refuses a value with a CommandError, or sends one that reads back to the same bytes", () => {
    const plain = fc.oneof(
      fc.integer(),
      fc.nat(12),
      fc.double(),
      fc.boolean(),
      fc.string({ unit: "binary", maxLength: 3 }),
    );
    const open = CATALOGUE.filter(({ type, isSecret }) => type && !isSecret && type.kind !== "strings");
    const property = fc.property(
      fc.constantFrom(...open),
      fc.oneof(plain, fc.array(plain, { maxLength: 3 })),
      ({ name }, value) => {
        let shown: unknown;
        try {
          shown = summarise(compose({ name, value }).command).value ?? "";
        } catch (error) {
          return error instanceof CommandError;
        }
        return bytesOf({ name, value: shown }) === bytesOf({ name, value });
      },
    );
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });
});

it("reads answers by type, in any width, and never a secret", () => {
  const readOf = (code, data) =>
    readAnswer({ commandType: 1, reply: { code, data: Buffer.from(data, "hex") } }, { isSecret: false });
  expect(readOf(0x000b, "05")).toEqual({ value: 5, data: "05" });
  expect(readOf(0x0262, "010203")).toEqual({ value: undefined, data: "010203" });
  expect(readOf(0x0231, "3100323300").value).toEqual(["1", "23"]);
  expect(readOf(0x0205, "d2040000")).toEqual({ data: "" });
});

describe("files", () => {
  const headerOf = (content, fileName = "") =>
    composeHeader({ content, fileName, type: "", target: "", componentId: 0, version: "" });

  it("are cut into parts that fit, and that give the file back", () => {
    const property = fc.property(
      fc.uint8Array({ minLength: 1, maxLength: 600, size: "max" }),
      fc.integer({ min: 22, max: 700 }),
      (content, recordBytes) => {
        const header = headerOf(content, "a.bin");
        const cut = { ...cutFile(header, content.length, recordBytes), objectId: 1 };
        const parts = Array.from({ length: cut.partCount }, (_, index) => {
          const { start, end } = spanOfPart(header, cut, index + 1);
          return encodePart(header, cut, index + 1, content.subarray(start, end));
        });
        const pieces = parts.map((part) => reread(part, 9).data);
        expect(Math.max(...parts.map(({ length }) => length))).toBeLessThanOrEqual(recordBytes);
        expect(pieces.map(({ length }) => length)).not.toContain(0);
        expect(Buffer.concat(pieces)).toEqual(Buffer.from(content));
      },
    );
    fc.assert(property, { seed: 1 });
  });

  it("cannot go in more than 65,535 parts, or with no room beside the header", () => {
    const header = headerOf(Uint8Array.of(1));
    expect([cutFile(header, 16e6, 200), cutFile(header, 100, 16)]).toEqual([undefined, undefined]);
  });

  it.skipIf(!hasCorpus)("go whole as in the corpus", () => {
    const { bytes } = corpusPackets().find(({ id }) => id === "sanchez-service-full-data");
    const [{ data: content }] = decodePacket(bytes).records[0].subrecords;
    const header = composeHeader({
      content,
      fileName: "abcdeabcde",
      type: "",
      target: "peripheral",
      componentId: 123,
      version: "0.1",
    });
    // The sample's WOS is not the checksum of its data.
    const part = encodePart(
      { ...header, checksum: 0xf154 },
      { ...cutFile(header, content.length, 1000), objectId: 1 },
      1,
      content,
    );
    expect(Buffer.from(part)).toEqual(bytes.subarray(22, -2));
  });
});
