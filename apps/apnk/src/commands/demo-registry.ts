import { vinOf } from "@apnk/simulator";

const MODELS = ["ГАЗель Next", "ГАЗ Соболь", "ПАЗ Vector Next", "УАЗ Профи", "КАМАЗ Компас"];
const COLOURS = ["белый", "серый", "синий", "жёлтый"];
const GROUPS = ["Доставка", "Пассажирские", "Сервис"];
/** The letters that Russian plates use. */
const LETTERS = [..."АВЕКМНОРСТУХ"];

/** A registry file for simulated vehicles, with the VINs that they report. */
export function demoRegistry(unitIds: readonly number[]): Buffer {
  const rows = unitIds.map((id) => {
    const pick = (from: readonly string[], step = 1): string => from[(id * step) % from.length] ?? "";
    const plate = `${pick(LETTERS)}${id}${pick(LETTERS, 5)}${pick(LETTERS, 7)}799`;
    return [id, vinOf(BigInt(id)), plate, pick(MODELS), pick(COLOURS), pick(GROUPS)].join(",");
  });
  return Buffer.from(["UnitId,VIN,NumberPlate,BrandAndModel,Color,Group", ...rows].join("\n"));
}
