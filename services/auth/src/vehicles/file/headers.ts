import type { Cell, Row } from "@apnk/tables";
import type { Field } from "../fields.ts";
import { fold } from "../spelling.ts";

/** Many lists keep the brand and the model apart. */
export type Heading = Field | "brand" | "model";

const MAX_HEADER_LENGTH = 1000;

const NAMES: Readonly<Record<Heading, string>> = {
  iccid: `iccid, icc, sim iccid, iccid sim, iccid сим, iccid sim-карты, iccid сим-карты, iccid увэос,
    iccid устройства, идентификационный номер устройства, идентификационный номер увэос`,
  // Scans of the Order spell it with a capital i.
  numberPlate: `number plate, NumberPIate, plate, plate number, license plate, licence plate, registration number,
    registration plate, reg number, государственный регистрационный знак, государственный регистрационный номер,
    государственный номер, регистрационный знак, регистрационный номер, гос номер, гос знак, гос рег знак,
    гос рег номер, рег номер, рег знак, номерной знак, грз, грн`,
  vin: `vin, vin code, vin number, vin код, vin номер, номер vin, вин, вин код, вин номер,
    identification number, идентификационный номер, идентификационный номер vin`,
  vbn: "vbn, body number, body no, body, номер кузова, кузов номер, кузов",
  brandAndModel: `brand and model, brand model, make and model, make model, марка модель, марка и модель,
    марка модель модификация`,
  brand: "brand, make, марка",
  model: "model, модель, модель модификация",
  color: "color, colour, цвет, цвет кузова",
  unitId: `unit id, unit, terminal id, device id, tid, id терминала, id устройства, id объекта, id блока,
    ид терминала, ид устройства, ид объекта, идентификатор терминала, идентификатор устройства,
    идентификатор объекта, идентификатор блока, номер терминала, терминал`,
  imei: "imei, имей, imei терминала, imei устройства, device imei, terminal imei",
  phone: `phone, phone number, telephone, msisdn, sim phone, телефон, тел, номер телефона, телефонный номер,
    абонентский номер, телефон sim, телефон терминала`,
  group: "group, group name, группа, название группы",
};

/** Words that say only that the column is about a vehicle. */
const PADDING = /(?<!\p{L})(транспортного\s+средства|автомобиля|т\/?с|vehicle)(?!\p{L})/giu;

const HEADINGS: ReadonlyMap<string, Heading> = new Map(
  Object.entries(NAMES).flatMap(([heading, names]) =>
    names.split(",").map((name) => [keyOf(name), heading as Heading] as const),
  ),
);

/** The Order describes the ICCID in a whole paragraph, which starts so. */
const ICCID_DESCRIPTION = keyOf("Идентификационный номер устройства вызова");

function keyOf(text: string): string {
  return fold(
    text
      .replace(PADDING, "")
      .replace("№", "номер")
      .replace(/[^\p{L}\d]/gu, ""),
  );
}

/** Tries the whole header, then what is in its brackets, then what is outside them. */
export function headingOf(cell: Cell | undefined): Heading | undefined {
  if (typeof cell !== "string" || cell.length > MAX_HEADER_LENGTH) return undefined;
  const text = cell.normalize();
  const whole = keyOf(text);
  if (whole.startsWith(ICCID_DESCRIPTION)) return "iccid";
  const [bracketed = "", inside = ""] = /\(([^()]*)\)/.exec(text) ?? [];
  return (
    HEADINGS.get(whole) ?? HEADINGS.get(keyOf(inside)) ?? HEADINGS.get(keyOf(text.replace(bracketed, "")))
  );
}

export function countHeadings(cells: Row["cells"]): number {
  return new Set(cells.flatMap((cell) => headingOf(cell) ?? [])).size;
}
