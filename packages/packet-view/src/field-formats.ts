import {
  Charset,
  CommandAction,
  CommandCode,
  CommandType,
  Confirmation,
  LoopState,
  ModuleType,
  MsdFormat,
  NavigationSystem,
  ObjectTarget,
  ObjectType,
  PositionSource,
  Priority,
  Propulsion,
  resultCodeName,
  Service,
  ServiceState,
  TerminalMode,
  VehicleType,
} from "@apnk/egts";
import { MAS_PER_DEGREE, VEHICLE_CATEGORIES } from "@apnk/msd";
import { isoTime } from "./json.ts";

type NumberFormat = (value: number) => string;
type CodeTable = Readonly<Record<string, number>>;

/** The units that the codec's field names end in. */
const UNIT_BY_SUFFIX = Object.entries({
  Kmh: "km/h",
  Km: "km",
  Mps2: "m/s²",
  Ms: "ms",
  M: "m",
  Volts: "V",
  Mas: "mas",
});

const degrees: NumberFormat = (value) => `${Number(value.toFixed(7))}°`;
const milliarcseconds: NumberFormat = (mas) => `${degrees(mas / MAS_PER_DEGREE)} (${mas} mas)`;
const hexadecimal: NumberFormat = (value) => `0x${value.toString(16).padStart(4, "0")}`;
const activeNumbers: NumberFormat = (mask) =>
  listOf([1, 2, 3, 4, 5, 6, 7, 8].filter((n) => mask & (1 << (n - 1))));
export const resultText: NumberFormat = (code) => `${resultCodeName(code)} (${code})`;
export const serviceText: NumberFormat = (service) => named(Service)(service).toUpperCase();

/** By `kind.field`, or by `field` for those that mean the same everywhere. */
const NUMBER_FORMATS: Readonly<Record<string, NumberFormat>> = {
  time: isoTime,
  latitude: degrees,
  longitude: degrees,
  latitudeDelta: degrees,
  longitudeDelta: degrees,
  latitudeMas: milliarcseconds,
  longitudeMas: milliarcseconds,
  course: degrees,
  result: resultText,
  service: serviceText,
  priority: named(Priority),
  routingPriority: named(Priority),
  source: named(PositionSource),
  mode: named(TerminalMode),
  moduleType: named(ModuleType),
  vehicleType: named(VehicleType),
  commandType: named(CommandType),
  confirmation: named(Confirmation),
  action: named(CommandAction),
  charset: named(Charset),
  format: named(MsdFormat),
  objectType: named(ObjectType),
  target: named(ObjectTarget),
  loops: named(LoopState),
  propulsion: bitsOf(Propulsion),
  navigationSystems: bitsOf(NavigationSystem),
  digitalInputs: activeNumbers,
  digitalOutputs: activeNumbers,
  doorsOpened: activeNumbers,
  doorsPresent: activeNumbers,
  digitalInputOctets: (octet) => `0b${octet.toString(2).padStart(8, "0")}`,
  checksum: hexadecimal,
  spareBits: hexadecimal,
  "absLoopinData.state": named(LoopState),
  "serviceInfo.state": named(ServiceState),
  "commandData.code": named(CommandCode, hexadecimal),
  "msd.vehicleType": (type) => `${VEHICLE_CATEGORIES[type - 1]} (${type})`,
  "malformed.code": resultText,
};

/** "speedKmh" becomes "speed": its unit goes with the value. */
export function labelOf(field: string): string {
  const [suffix = ""] = unitOf(field) ?? [];
  return wordsOf(field.slice(0, field.length - suffix.length));
}

export function formatNumber(kind: string, field: string, value: number): string {
  const format = NUMBER_FORMATS[`${kind}.${field}`] ?? NUMBER_FORMATS[field];
  if (format !== undefined) return format(value);
  const [, unit] = unitOf(field) ?? [];
  return unit === undefined ? String(value) : `${value} ${unit}`;
}

/** "posData" becomes "POS_DATA", as the standard writes it. */
export function standardNameOf(name: string): string {
  return wordsOf(name).replaceAll(" ", "_").toUpperCase();
}

function unitOf(field: string): [suffix: string, unit: string] | undefined {
  return UNIT_BY_SUFFIX.find(([suffix]) => field.endsWith(suffix));
}

function wordsOf(name: string): string {
  return name.replace(/(?<=[a-z0-9])[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);
}

function listOf(items: readonly (string | number)[]): string {
  return items.join(", ") || "none";
}

function named(table: CodeTable, formatCode: NumberFormat = String): NumberFormat {
  return (code) => {
    const name = Object.keys(table).find((key) => table[key] === code);
    return name === undefined ? formatCode(code) : `${wordsOf(name)} (${formatCode(code)})`;
  };
}

function bitsOf(table: CodeTable): NumberFormat {
  return (mask) => {
    const names = Object.entries(table).flatMap(([name, bit]) => (mask & bit ? [wordsOf(name)] : []));
    return `${listOf(names)} (${mask})`;
  };
}
