import { buffer } from "node:stream/consumers";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ZipFile } from "yazl";
import { readSheets, TableError } from "../index.ts";

const scoreHeader = (cells) => cells.filter((cell) => cell === "VIN" || cell === "Цвет").length;
const read = (file, maxRows = 1000) => readSheets(Buffer.from(file), { maxRows, scoreHeader });
const gridOf = async (file) => (await read(file))[0].rows.map(({ number, cells }) => [number, ...cells]);

describe("CSV", () => {
  const TEXT = "VIN;Цвет\r\n1;Белый\r\n";
  const singleBytes = (hex) => Buffer.from(`56494e3b${hex[0]}0d0a313b${hex[1]}0d0a`, "hex");

  test.each([
    ["UTF-8", Buffer.from(TEXT)],
    ["UTF-8 with a mark", Buffer.from(`\ufeff${TEXT}`)],
    ["UTF-16LE", Buffer.from(`\ufeff${TEXT}`, "utf16le")],
    ["UTF-16BE", Buffer.from(`\ufeff${TEXT}`, "utf16le").swap16()],
    ["UTF-16LE without a mark", Buffer.from(TEXT, "utf16le")],
    ["UTF-16BE without a mark", Buffer.from(TEXT, "utf16le").swap16()],
    ["CP-1251", singleBytes(["d6e2e5f2", "c1e5ebfbe9"])],
    ["commas", TEXT.replaceAll(";", ",")],
    ["tabs and bare CR", TEXT.replaceAll(";", "\t").replaceAll("\n", "")],
    ["quotes after spaces", 'VIN; "Цвет"\n"1";  "Белый"'],
  ])("in %s", async (_, file) => {
    expect(await gridOf(file)).toEqual([
      [1, "VIN", "Цвет"],
      [2, "1", "Белый"],
    ]);
  });

  test("keeps its row numbers past a title, empty rows and a line break in a cell", async () => {
    expect(await gridOf('Парк; колонна; 1\n\nVIN,Цвет\n,\n="1","a\nb"\n2,ООО "Ромашка"')).toEqual([
      [1, "Парк; колонна; 1"],
      [3, "VIN", "Цвет"],
      [5, '="1"', "a\nb"],
      [6, "2", 'ООО "Ромашка"'],
    ]);
  });

  test("follows a sep= line, and keeps empty cells between tabs", async () => {
    expect((await gridOf("sep=^\nVIN^Цвет"))[1]).toEqual([2, "VIN", "Цвет"]);
    expect((await gridOf("VIN\tЦвет\tx\n\t\t1"))[1]).toEqual([2, "", "", "1"]);
  });

  test.each([
    ["not in UTF-8, UTF-16 or CP-1251", singleBytes(["96a2a5e2", "81a5abeba9"])],
    ["not in UTF-8, UTF-16 or CP-1251", singleBytes(["e3d7c5d4", "e2c5ccd9ca"])],
    ["line 3 is not", Buffer.concat([Buffer.from(TEXT), Buffer.from("323bc1e5", "hex")])],
    ["row 3 has a quotation mark that is never closed", `${TEXT}2;"Белый\n3;a`],
    ["line 3 is too long", TEXT + ";".repeat(400_000)],
    ["more than 1000 rows", TEXT.repeat(501)],
    ["an old XLS workbook", Buffer.from("d0cf11e0a1b11ae1", "hex")],
    ["HTML or XML", "<html><table>"],
    ["empty", ""],
  ])("is refused: %s", async (message, file) => {
    await expect(read(file)).rejects.toThrow(message);
  });

  test("lets the process work while it is read", async () => {
    let turns = 0;
    const ticker = () => {
      turns++;
      timer = setImmediate(ticker);
    };
    let timer = setImmediate(ticker);
    await read(`${TEXT}${`1;${"a".repeat(1000)}\n`.repeat(500)}`);
    clearImmediate(timer);
    expect(turns).toBeGreaterThan(20);
  });
});

describe("XLSX", () => {
  function workbook(sheets, strings = "") {
    const zip = new ZipFile();
    const add = (path, xml) => zip.addBuffer(Buffer.from(xml), `xl/${path}`);
    const tabs = sheets.map(
      ({ state = "visible" }, at) => `<sheet name="S${at}" state="${state}" r:id="r${at}"/>`,
    );
    const links = sheets.map((_, at) => `<Relationship Id="r${at}" Target="/xl/s${at}.xml"/>`);
    add("workbook.xml", `<workbook><sheets>${tabs.join("")}</sheets></workbook>`);
    add(
      "_rels/workbook.xml.rels",
      `<R>${links.join("")}<Relationship Type="x/sharedStrings" Target="t.xml"/></R>`,
    );
    add("t.xml", `<sst>${strings}</sst>`);
    for (const [at, { xml }] of sheets.entries()) add(`s${at}.xml`, `<worksheet>${xml}</worksheet>`);
    zip.end();
    return buffer(zip.outputStream);
  }

  test("has shared, rich and inline text, numbers, formulas and merged cells", async () => {
    const strings = "<si><t>a</t></si><si><r><t>b</t></r><r><t>&amp;c</t></r><rPh><t>x</t></rPh></si>";
    const xml = `<x:row r="2"><x:c t="s"><x:v>1</x:v></x:c><c t="inlineStr"><is><t>d_x000A_</t></is></c></x:row>
      <row><c r="B3"><v>3.56307042441013E+14</v></c><c t="str"><f>"0"</f><v>0</v></c><c><f>A1</f></c></row>
      <row><c s="1"/></row><mergeCell ref="A2:A3"/>`;
    expect(await gridOf(await workbook([{ xml }], strings))).toEqual([
      [2, "b&c", "d\n"],
      [3, "b&c", 356307042441013, "0", "#N/A"],
    ]);
  });

  test("gives every sheet that is not hidden", async () => {
    const file = await workbook([{ xml: "" }, { xml: "", state: "veryHidden" }, { xml: "" }]);
    expect((await read(file)).map(({ name }) => name)).toEqual(["S0", "S2"]);
  });

  test.each([
    ["nested too deeply", "<a>".repeat(100)],
    ["a value of over 1 MiB", `<t>${" ".repeat(2_000_000)}</t>`],
    ["undefined entity", "&lol;"],
    ["more than 5000000 cells", '<row><c r="XFD1"><v>1</v></c></row>'.repeat(400)],
    ["past row 1048576", '<row r="1048577"/>'],
  ])("that would swell is refused: %s", async (message, xml) => {
    await expect(read(await workbook([{ xml }]))).rejects.toThrow(message);
  });

  test.each([
    [300 * 2 ** 20, "unpacks to more than 256 MiB"],
    [100, "too many bytes"],
  ])("whose sheet is said to unpack to %i bytes is refused", async (size, message) => {
    const file = await workbook([{ xml: "<row/>".repeat(10_000) }]);
    const sizeInDirectory = file.lastIndexOf("PK\x01\x02") + 24;
    file.writeUInt32LE(size, sizeInDirectory);
    await expect(read(file)).rejects.toThrow(message);
  });

  test("that is damaged anywhere is refused, or else read the same", async () => {
    const file = await workbook([{ xml: "<row><c><v>12345</v></c></row>" }]);
    const property = fc.asyncProperty(fc.integer({ min: 4, max: file.length - 1 }), async (at) => {
      const damaged = Buffer.from(file);
      damaged[at] ^= 0x10;
      const outcome = await gridOf(damaged).catch((error) => error);
      if (!(outcome instanceof TableError)) expect(outcome).toEqual([[1, 12345]]);
    });
    await fc.assert(property, { seed: 1, numRuns: 60 });
  });
});
