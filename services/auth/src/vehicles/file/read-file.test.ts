import { buffer } from "node:stream/consumers";
import { writeXlsx } from "@apnk/tables";
import { describe, expect, test } from "vitest";
import { readCell } from "./cells.ts";
import { readVehicleFile } from "./read-file.ts";

const VIN = "XTA210990Y2765432";
const read = (...lines) => readVehicleFile(Buffer.from(lines.join("\n")), "");
const problemsOf = ({ problems }) => problems.listed.map(({ entry, field }) => [entry.row, field]);

describe("headers", () => {
  test.each([
    "ICCID;NumberPIate;VIN;VBN;BrandAndModel;Color",
    " iccid ;number_plate;Vin;Body number;BRAND AND MODEL;colour",
    "IССID;Гос. №;VIN-код;№ кузова;Марка/модель ТС;ЦВЕТ (по ПТС)",
    "ICCID*;Регистрационный знак;Идентификационный номер (VIN);Кузов;Марка и модель;Цвет кузова",
    [
      "Идентификационный номер устройства вызова экстренных оперативных служб, сформированный оператором",
      "Государственный регистрационный знак транспортного средства",
      "Идентификационный номер транспортного средства",
      "Номер кузова транспортного средства",
      "Марка, модель (модификация) транспортного средства",
      "Цвет транспортного средства",
    ].join(";"),
  ])("%s", async (header) => {
    const { entries, notes } = await read(header, `8970177000000012345;a123bc77;${VIN};1;Лада;белый`);
    expect(notes).toEqual([]);
    expect(entries[0].change).toEqual({
      iccid: "8970177000000012345",
      numberPlate: "А123ВС77",
      vin: VIN,
      vbn: "1",
      brandAndModel: "Лада",
      color: "белый",
    });
  });

  test("may have a title above, a brand apart from its model, and columns of no use", async () => {
    const header = "№,Модель,VIN,Марка,Водитель";
    const lines = [
      "VIN; список",
      "",
      header,
      "1,2,3,4,5",
      `1,3302,${VIN},ГАЗ,x`,
      header,
      "2,,,,",
      ",Итого: 1,,,",
    ];
    const file = await read(...lines);
    expect(file.entries).toMatchObject([{ row: 5, change: { vin: VIN, brandAndModel: "ГАЗ 3302" } }]);
    expect([file.notes, problemsOf(file)]).toEqual([['Columns that were left out: "№", "Водитель".'], []]);
  });

  test("must name the vehicle, and no field twice", async () => {
    await expect(read("ICCID;Цвет")).rejects.toThrow("the header in row 1 has no VIN column");
    await expect(read("VIN;Цвет;Color")).rejects.toThrow('columns B ("Цвет") and C ("Color") mean the same');
  });

  test("that are fewer than a row's cells show that its values have moved", async () => {
    expect(problemsOf(await read("VIN,Марка,Цвет", `${VIN},Лада, седан,белый`))).toEqual([[2, undefined]]);
  });
});

describe("a cell", () => {
  test.each([
    ["vin", " хта 210990у2765432\u200b", VIN],
    ["numberPlate", "a 123 bc | 777 RUS", "А123ВС777"],
    ["numberPlate", "1234 ab 50", "1234АВ50"],
    ["numberPlate", "123 аВz 02", "123ABZ02"],
    ["iccid", '="8970177000000012345"', "8970177000000012345"],
    ["iccid", "'8970 1770 0000 0012 345F", "8970177000000012345"],
    ["iccid", "8.970177000000012345E+18", "8970177000000012345"],
    ["imei", 356307042441013, "356307042441013"],
    ["imei", "3,56307042441013E+14", "356307042441013"],
    ["imei", "35-630704-244101-3", "356307042441013"],
    ["imei", "356307042441013,00", "356307042441013"],
    ["imei", "—", ""],
    ["unitId", "0042", "42"],
    ["unitId", "1\u00a0000\u00a0042", "1000042"],
    ["phone", 89161234567, "+79161234567"],
    ["brandAndModel", 2107, "2107"],
  ])("of %s, %j, is %j", (field, cell, value) => {
    expect(readCell(field, cell)).toMatchObject({ value });
  });

  test.each([
    ["iccid", "8,97018E+18", "rounded", "ROUNDED"],
    ["iccid", "8.970177000000012288e+18", "rounded", "ROUNDED"],
    ["iccid", "8.970177000000012000E+18", "rounded", "ROUNDED"],
    ["iccid", 8.97017700000001e18, "rounded", "ROUNDED"],
    ["imei", "3.56307E+14", "rounded", "ROUNDED"],
    ["phone", "7,9161E+10", "rounded", "ROUNDED"],
    ["imei", "35630704244101", "15 digits", "MALFORMED"],
    ["vin", "XTA21099", "17 Latin letters", "MALFORMED"],
    ["numberPlate", "Ж123ВС77", "not a number plate", "MALFORMED"],
    ["color", "#Н/Д", "spreadsheet's error", "DAMAGED"],
    ["color", "я".repeat(51), "longer than 50", "TOO_LONG"],
    ["group", "a\0b", "cannot be printed", "DAMAGED"],
  ])("of %s, %j, is refused: %s", (field, cell, problem, kind) => {
    expect(readCell(field, cell)).toMatchObject({ kind, problem: expect.stringContaining(problem) });
  });
});

describe("a number that was rounded silently", () => {
  const withIccids = (...iccids) => read("VIN;ICCID", ...iccids.map((iccid) => `${VIN};${iccid}`));
  const many = (iccid) => Array(600).fill(iccid);
  const [WITH_CHECK_DIGIT, WITHOUT] = ["8970177000000012347", "8970177000000012345"];

  test("is refused, unless it is marked as text", async () => {
    const file = await withIccids(WITHOUT, "8970177000000010000", "'8970177000000020000");
    expect(problemsOf(file)).toEqual([[3, "iccid"]]);
    expect(problemsOf(await read("VIN;IMEI", `${VIN};356307000000000`))).toEqual([[2, "imei"]]);
  });

  test("is told from a rare true one by the rest of a long column", async () => {
    const [sound, unsound] = ["8970177000000030000", "8970177000000010000"];
    const trusted = await withIccids(...many(WITH_CHECK_DIGIT), sound);
    expect([problemsOf(trusted), trusted.notes]).toEqual([[], [expect.stringContaining(sound)]]);
    expect(problemsOf(await withIccids(...many(WITH_CHECK_DIGIT), unsound))).toEqual([[602, "iccid"]]);
    expect(problemsOf(await withIccids(...many(sound)))).toHaveLength(600);
  });
});

test("a workbook's errors name their sheet, and a sheet can be chosen", async () => {
  const columns = ["VIN", "ICCID"].map((title) => ({ title, width: 20 }));
  const file = await buffer(writeXlsx({ name: "Парк", columns, pages: [[[VIN, 8.97017700000001e18]]] }));
  const { problems } = await readVehicleFile(file, "Парк");
  expect(problems.listed).toMatchObject([{ entry: { place: 'row 2 of sheet "Парк"' }, field: "iccid" }]);
  await expect(readVehicleFile(file, "Лист1")).rejects.toThrow(
    'there is no sheet "Лист1"; the file has "Парк"',
  );
});
