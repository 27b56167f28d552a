import { buffer } from "node:stream/consumers";
import fc from "fast-check";
import readXlsxFile from "read-excel-file/node";
import { expect, test } from "vitest";
import { readSheets, writeCsv, writeXlsx } from "../index.ts";

function tableOf(...rows) {
  const columns = [
    { title: "Имя", width: 10 },
    { title: "b", width: 10 },
  ];
  return { name: "Лист <1>", columns, pages: rows.map((row) => [row]) };
}

const readBack = async (file) =>
  (await readSheets(await buffer(file), { maxRows: 100, scoreHeader: (cells) => cells.length }))[0].rows;

test("CSV has a byte-order mark, semicolons, CRLF and decimal commas", async () => {
  const file = await buffer(writeCsv(tableOf(['a;"b"', -1.5], ["c\nd", undefined])));
  expect(file.toString()).toBe('\ufeffИмя;b\r\n"a;""b""";-1,5\r\n"c\nd";\r\n');
});

test.each([
  "=1+1",
  "+79161234567",
  "-2",
  "@SUM(A1)",
  " =1",
  "＝1",
  "'own",
  "356307042441013",
  "007",
  "1-2",
  "1e5",
])("in CSV, %j is marked as text", async (text) => {
  expect((await buffer(writeCsv(tableOf([text, "2107"])))).toString()).toContain(`\r\n'${text};2107\r\n`);
});

test("another library reads the workbook, with formulas and long digits as text", async () => {
  const [sheet] = await readXlsxFile(
    await buffer(writeXlsx(tableOf(["=1+1", 2.5], ["<&>", "8970177000000012345"]))),
  );
  expect(sheet).toEqual({
    sheet: "Лист <1>",
    data: [
      ["Имя", "b"],
      ["=1+1", 2.5],
      ["<&>", "8970177000000012345"],
    ],
  });
});

test("any text comes back from a workbook as it went in", async () => {
  const text = fc.oneof(
    fc.string({ unit: "binary" }),
    fc.constantFrom("_x000D_", "\r\0\ud800", "_x005F_x0041_"),
  );
  const property = fc.asyncProperty(text, async (cell) => {
    expect((await readBack(writeXlsx(tableOf([`a${cell}`]))))[1].cells).toEqual([`a${cell}`]);
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test("a failure of the rows fails the workbook", async () => {
  async function* pages() {
    yield [["a"]];
    throw new Error("the database is away");
  }
  await expect(buffer(writeXlsx({ ...tableOf(), pages: pages() }))).rejects.toThrow("the database is away");
});

test("rows past a sheet's end go on in the next, under the same titles", async () => {
  const time = new Date("2026-01-31T09:30:00Z");
  const table = { ...tableOf(), name: "T", pages: [[[1], [2], [3]], [], [[4, time]]] };
  expect(await readXlsxFile(await buffer(writeXlsx(table, 2)))).toEqual([
    {
      sheet: "T",
      data: [
        ["Имя", "b"],
        [1, null],
        [2, null],
      ],
    },
    {
      sheet: "T 2",
      data: [
        ["Имя", "b"],
        [3, null],
        [4, time],
      ],
    },
  ]);
});
