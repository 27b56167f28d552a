import { type Packet, PacketType, type ServiceRecord, type Subrecord, subrecordTypeOf } from "@apnk/egts";
import { formatNumber, labelOf, resultText, serviceText, standardNameOf } from "./field-formats.ts";
import { type SubrecordView, toJson } from "./json.ts";

const INDENT = "  ";

const PACKET_TYPE_NAMES: Readonly<Record<number, string>> = {
  [PacketType.response]: "RESPONSE",
  [PacketType.appData]: "APPDATA",
  [PacketType.signedAppData]: "SIGNED_APPDATA",
};

/** A packet as indented lines, one for each field. `number` is its place in the input, if it has one. */
export function packetToTree(packet: Packet, number: number | undefined, view: SubrecordView): string {
  const { pid, type, route, response, records, ...fields } = packet;
  const typeName = PACKET_TYPE_NAMES[type] ?? `type ${type}`;
  const lines = [
    ...(route ? [`route: from ${route.pra} to ${route.rca}, TTL ${route.ttl}`] : []),
    ...(response ? [`answers PID ${response.rpid}: ${resultText(response.result)}`] : []),
    ...fieldLines("packet", fields),
    ...records.flatMap((record) => recordLines(record, view)),
  ];
  const place = number === undefined ? "" : `Packet ${number}: `;
  return branch(`${place}${typeName}, PID ${pid}`, lines).join("\n");
}

/** An MSD or an SMS, in the same form. */
export function fieldsToTree(title: string, kind: string, fields: object): string {
  return branch(title, fieldLines(kind, fields)).join("\n");
}

function recordLines(record: ServiceRecord, view: SubrecordView): string[] {
  const { rn, sourceService, recipientService, sourceOnDevice, recipientOnDevice, subrecords, ...fields } =
    record;
  const from = serviceText(sourceService) + (sourceOnDevice ? " on the device" : "");
  const to = serviceText(recipientService) + (recipientOnDevice ? " on the device" : "");
  return branch(`Record ${rn}: from ${from} to ${to}`, [
    ...fieldLines("record", fields),
    ...subrecords.flatMap((subrecord) => subrecordLines(subrecord, view)),
  ]);
}

function subrecordLines(subrecord: Subrecord, view: SubrecordView): string[] {
  const fields = { ...view(subrecord), kind: undefined, type: undefined };
  const title = `${standardNameOf(subrecord.kind)} (type ${subrecordTypeOf(subrecord)})`;
  return branch(title, fieldLines(subrecord.kind, fields));
}

/** The entries of a list or of numbered inputs are formatted as `parentField`, the field that holds them. */
function fieldLines(kind: string, fields: object, parentField = ""): string[] {
  return Object.entries(fields).flatMap(([key, value]: [string, unknown]) => {
    if (value === undefined) return [];
    const field = /^\d/.test(key) ? parentField : key;
    const label = Array.isArray(fields) ? String(Number(key) + 1) : labelOf(key);
    if (typeof value !== "object" || value === null || value instanceof Uint8Array) {
      return [`${label}: ${formatValue(kind, field, value)}`];
    }
    if ("major" in value && "minor" in value) return [`${label}: ${value.major}.${value.minor}`];
    if (key === "fuels" && Array.isArray(value)) return [`${label}: ${value.join(", ") || "unknown"}`];
    const lines = fieldLines(key === "decodedMsd" ? "msd" : kind, value, field);
    return lines.length === 0 ? [] : branch(`${label}:`, lines);
  });
}

function formatValue(kind: string, field: string, value: unknown): string {
  if (value === null) return "unknown";
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "number") return formatNumber(kind, field, value);
  if (typeof value === "string") return toJson(value);
  return value instanceof Uint8Array ? formatBytes(Buffer.from(value)) : String(value);
}

/** Parameters such as an APN travel as bytes, so those that are plain text are shown as text too. */
function formatBytes(bytes: Buffer): string {
  const text = bytes.toString("latin1");
  return (bytes.toString("hex") || "empty") + (/^[ -~]{4,}$/.test(text) ? ` (${toJson(text)})` : "");
}

function branch(title: string, lines: readonly string[]): string[] {
  return [title].concat(lines.map((line) => INDENT + line));
}
