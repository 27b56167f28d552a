import { isUnitId, normalisePhone } from "@apnk/contracts";
import type { RowErrorKind, Vehicle } from "@apnk/contracts/v1";
import { compact, fold, foldIccid, foldPlate, spellPlate, toLatinCapitals } from "./spelling.ts";

// What each field of a vehicle may hold, and the one spelling in which it is kept.

export type Field = Exclude<keyof Vehicle, "id">;

/** What a row or a request says of a vehicle. A field that is absent stays as it is. */
export type Change = Partial<Record<Field, string>>;

/** A kind of RowError, without its prefix. */
export type ProblemKind = `${RowErrorKind}` extends `ROW_ERROR_KIND_${infer Kind}` ? Kind : never;

export type Reading = { value: string } | { kind: ProblemKind; problem: string };

export const LABELS: Readonly<Record<Field, string>> = {
  iccid: "ICCID",
  numberPlate: "number plate",
  vin: "VIN",
  vbn: "body number",
  brandAndModel: "brand and model",
  color: "color",
  unitId: "unit id",
  imei: "IMEI",
  phone: "phone number",
  group: "group",
};

/** Table 3 marks these as mandatory. */
export const REQUIRED_FIELDS: readonly Field[] = ["iccid", "numberPlate", "vin", "brandAndModel", "color"];
export const MAX_GROUP_LENGTH = 100;

const MAX_SHOWN_LENGTH = 60;
const IMEI_DIGITS = 15;
/** How people, and vehicles' papers, say that there is no such number. */
const PLACEHOLDER = /^(\p{Pd}+|нет|отсутствует|не установлен|б\/н|н\/д|n\/a|none|null)$/iu;
const MAY_BE_UNTIDY = /[^ -~А-яЁё]|^ | $| {2}/;
const FREE_TEXT: readonly Field[] = ["brandAndModel", "color", "group"];

const READERS: Readonly<Record<Field, (text: string) => Reading>> = {
  iccid: (text) => matching(foldIccid(text), /^\d{18,20}$/, "is not an ICCID, which is 18 to 20 digits"),
  numberPlate: readPlate,
  vin: (text) =>
    matching(
      fold(text),
      /^[A-Z\d]{17}$/,
      "is not a VIN, which is 17 Latin letters and digits; a vehicle without one goes by its body number",
    ),
  vbn: (text) => (fold(text) === "" ? { value: "" } : limited(toLatinCapitals(text), 40)),
  brandAndModel: (text) => limited(text, 40),
  color: (text) => limited(text, 50),
  unitId: readUnitId,
  imei: (text) => matching(compact(text), /^(?!0+$)\d{15}$/, "is not an IMEI, which is 15 digits"),
  phone: (text) => {
    const value = normalisePhone(text);
    return value
      ? { value }
      : { kind: "MALFORMED", problem: "is not a phone number, such as +7 916 123-45-67" };
  },
  group: (text) => limited(text, MAX_GROUP_LENGTH),
};

/** Without invisible characters or stray spaces. */
export function tidy(text: string): string {
  if (!MAY_BE_UNTIDY.test(text)) return text;
  return text
    .replace(/\p{Cf}/gu, "")
    .replace(/\s+/g, " ")
    .trim()
    .normalize();
}

/** A problem is a whole sentence, which quotes the value. */
export function readField(field: Field, given: string): Reading {
  const text = tidy(given);
  if (text === "" || (!FREE_TEXT.includes(field) && PLACEHOLDER.test(text))) return { value: "" };
  const reading: Reading = /[\p{Cc}\p{Cs}\ufffd]/u.test(text)
    ? { kind: "DAMAGED", problem: "has a character that is damaged or cannot be printed" }
    : READERS[field](text);
  return "value" in reading ? reading : { ...reading, problem: `${quote(text)} ${reading.problem}` };
}

export function quote(text: string): string {
  return JSON.stringify(text.length > MAX_SHOWN_LENGTH ? `${text.slice(0, MAX_SHOWN_LENGTH)}…` : text);
}

/** Empty if the change names no vehicle. */
export function idOf({ vin, vbn = "" }: Change): string {
  return vin || fold(vbn);
}

function matching(value: string, shape: RegExp, problem: string): Reading {
  return shape.test(value) ? { value } : { kind: "MALFORMED", problem };
}

function limited(value: string, maxLength: number): Reading {
  return value.length <= maxLength
    ? { value }
    : { kind: "TOO_LONG", problem: `is longer than ${maxLength} characters` };
}

function readPlate(text: string): Reading {
  const folded = foldPlate(text);
  if (/^[A-Z\d]{1,10}$/.test(folded)) return { value: spellPlate(folded) };
  return {
    kind: "MALFORMED",
    problem: "is not a number plate, which is up to 10 digits, Latin letters or АВЕКМНОРСТУХ",
  };
}

/** A TID is a number, so zeros before it mean nothing; an IMEI may begin with one. */
function readUnitId(text: string): Reading {
  const digits = text.replaceAll(" ", "");
  if (!isUnitId(digits)) return { kind: "MALFORMED", problem: "is not a unit id, which is 1 to 20 digits" };
  if (!/[1-9]/.test(digits)) return { value: "" };
  return { value: digits.length === IMEI_DIGITS ? digits : digits.replace(/^0+/, "") };
}
