import { MsdError } from "./error.ts";
import { UperReader } from "./uper/reader.ts";
import { UperWriter } from "./uper/writer.ts";

/** The results of the terminal's self-test, in the order of the wire. */
export const DIAGNOSTICS = [
  "micConnectionFailure",
  "micFailure",
  "rightSpeakerFailure",
  "leftSpeakerFailure",
  "speakersFailure",
  "ignitionLineFailure",
  "uimFailure",
  "statusIndicatorFailure",
  "batteryFailure",
  "batteryVoltageLow",
  "crashSensorFailure",
  "firmwareImageCorruption",
  "commModuleInterfaceFailure",
  "gnssReceiverFailure",
  "raimProblem",
  "gnssAntennaFailure",
  "commModuleFailure",
  "eventsMemoryOverflow",
  "crashProfileMemoryOverflow",
  "otherCriticalFailures",
  "otherNotCriticalFailures",
] as const;
export type Diagnostic = (typeof DIAGNOSTICS)[number];

export const CRASH_TYPES = [
  "front",
  "left",
  "right",
  "rear",
  "rollover",
  "side",
  "frontOrSide",
  "other",
] as const;
export type CrashType = (typeof CRASH_TYPES)[number];

/** The additional data of ERA-GLONASS. A flag that is left out was not reported. */
export interface EraData {
  /** Follows from the OID, whatever the version of the MSD: 1.4.1 or 1.4.2. */
  format: 1 | 2;
  /** The ASI15 index times 100. A terminal that cannot compute it sends 0 for light and 2047 for severe. */
  severity?: number;
  diagnostics?: Partial<Record<Diagnostic, boolean>>;
  crash?: Partial<Record<CrashType, boolean>>;
  /** Only in format 2, where it is WGS-84 unless stated. */
  coordinateSystem?: "wgs84" | "pz90";
}

export const ERA_OIDS = { 1: "1.4.1", 2: "1.4.2" } as const;

const SEVERITY_BITS = 11;

export function eraFormatOf(oid: string): EraData["format"] | undefined {
  return ([1, 2] as const).find((format) => ERA_OIDS[format] === oid);
}

/** Fills `era` as it goes, so that what comes before a fault is kept. Additions come last and are ignored. */
export function readEra(data: Uint8Array, era: EraData): void {
  const reader = new UperReader(data);
  reader.flag("era");
  const hasSeverity = reader.flag("era");
  const hasDiagnostics = reader.flag("era");
  const hasCrash = reader.flag("era");
  const hasSystem = era.format === 2 && reader.flag("era");
  if (hasSeverity) era.severity = reader.unsigned("era.severity", SEVERITY_BITS);
  if (hasDiagnostics) era.diagnostics = reader.optionalFlags("era.diagnostics", DIAGNOSTICS);
  if (hasCrash) era.crash = reader.optionalFlags("era.crash", CRASH_TYPES);
  if (era.format === 2) {
    era.coordinateSystem = hasSystem && reader.flag("era.coordinateSystem") ? "pz90" : "wgs84";
  }
}

export function writeEra({ format, severity, diagnostics, crash, coordinateSystem }: EraData): Uint8Array {
  const isPz90 = coordinateSystem === "pz90";
  if (isPz90 && format === 1) throw new MsdError("era.coordinateSystem", "format 1 has no place for it");
  const writer = new UperWriter();
  writer.flag(false);
  for (const member of [severity, diagnostics, crash]) writer.flag(member !== undefined);
  if (format === 2) writer.flag(isPz90);
  if (severity !== undefined) writer.unsigned("era.severity", severity, SEVERITY_BITS);
  if (diagnostics) writer.optionalFlags(DIAGNOSTICS, diagnostics);
  if (crash) writer.optionalFlags(CRASH_TYPES, crash);
  if (isPz90) writer.flag(true);
  return writer.finish();
}
