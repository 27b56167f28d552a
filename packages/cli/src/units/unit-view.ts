import type { Module, Position, Terminal, Unit, VehicleData } from "@apnk/contracts/v1";
import type { Column, Fact } from "../output/table.ts";
import { formatAge, formatDegrees, formatTime, yesOrNo } from "../output/values.ts";

export function unitColumns(nowMs: number): Column<Unit>[] {
  return [
    { title: "ID", cell: ({ id }) => id },
    { title: "NAME", cell: ({ name }) => name },
    { title: "REGISTERED", cell: ({ registered }) => yesOrNo(registered) },
    { title: "ONLINE", cell: ({ online }) => yesOrNo(online) },
    { title: "LAST POSITION", cell: ({ lastPosition }) => (lastPosition ? placeOf(lastPosition) : "none") },
    { title: "AGE", cell: ({ lastPosition }) => formatAge(lastPosition?.time, nowMs) },
  ];
}

export function unitFacts(unit: Unit, nowMs: number): Fact[] {
  const { connection, lastPosition, terminal } = unit;
  const when = (time: Date | undefined): string =>
    time ? `${formatTime(time)} (${formatAge(time, nowMs)})` : "";
  return [
    ["Unit", unit.id],
    ["Name", unit.name],
    ["Group", unit.group],
    ["Registered", yesOrNo(unit.registered)],
    ["Password", yesOrNo(unit.hasPassword)],
    ["Aliases", unit.aliases.join(", ")],
    ["OID", String(unit.oid)],
    ["Online", connection ? `yes, from ${connection.remoteAddress} since ${when(connection.since)}` : "no"],
    ["Visiting node", unit.visitedNode?.toString()],
    ["First seen", when(unit.firstSeenAt)],
    ["Last login", when(unit.lastLoginAt)],
    ["Last position", lastPosition ? `${placeOf(lastPosition)} at ${when(lastPosition.time)}` : "none"],
    ...(terminal ? terminalFacts(terminal) : []),
  ];
}

function placeOf({ latitude, longitude }: Position): string {
  return `${formatDegrees(latitude)}, ${formatDegrees(longitude)}`;
}

function terminalFacts(terminal: Terminal): Fact[] {
  const { homeAddress, bufferSize, mcc, mnc, modules, vehicle } = terminal;
  return [
    ["TID", terminal.tid],
    ["IMEI", terminal.imei],
    ["IMSI", terminal.imsi],
    ["Phone", terminal.msisdn],
    ["Language", terminal.language],
    ["Home node", homeAddress ? String(homeAddress) : ""],
    ["Buffer", bufferSize ? `${bufferSize} bytes` : ""],
    ["Network", mcc ? `MCC ${mcc}, MNC ${mnc}` : ""],
    ...modules.map((module): Fact => ["Module", describeModule(module)]),
    ...(vehicle ? vehicleFacts(vehicle) : []),
  ];
}

function describeModule(module: Module): string {
  const parts = [
    `type ${module.type}`,
    `vendor ${module.vendorId}`,
    `firmware ${module.firmwareVersion}`,
    `software ${module.softwareVersion}`,
    `state ${module.state}`,
    module.serialNumber && `serial number ${module.serialNumber}`,
    module.description,
  ];
  return parts.filter((part) => part !== "").join(", ");
}

function vehicleFacts(vehicle: VehicleData): Fact[] {
  return [
    ["VIN", vehicle.vin],
    ["Number plate", vehicle.numberPlate],
    ["Vehicle", `${vehicle.make} ${vehicle.model}`.trim()],
    ["Owner", vehicle.ownerName],
  ];
}
