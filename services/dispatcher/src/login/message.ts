import {
  type AuthInfo,
  type DispatcherIdentity,
  type ModuleData,
  type RecordSpan,
  ResultCode,
  Service,
  type ServiceInfo,
  type Subrecord,
  type TermIdentity,
  type VehicleData,
  type VehicleDataAdd,
} from "@apnk/egts";
import { type ReceivedPacket, subrecordsOf } from "@apnk/link";

export type Equipment = ModuleData | VehicleData | VehicleDataAdd;

/** What the AUTH records of one packet say. */
export interface LoginMessage {
  identity: TermIdentity | DispatcherIdentity | undefined;
  credentials: AuthInfo | undefined;
  equipment: Equipment[];
  services: ServiceInfo[];
  /** The status of each AUTH record, by its index in the packet. */
  statuses: Map<number, number>;
  faults: string[];
}

export function isAuthRecord({ recipientService }: RecordSpan): boolean {
  return recipientService === Service.auth;
}

export function readLoginMessage(packet: ReceivedPacket): LoginMessage {
  const message: LoginMessage = {
    identity: undefined,
    credentials: undefined,
    equipment: [],
    services: [],
    statuses: new Map(),
    faults: [],
  };
  for (const [index, record] of packet.records.entries()) {
    if (!isAuthRecord(record)) continue;
    const subrecords = subrecordsOf(packet, record);
    const faults = subrecords?.flatMap((one) => (one.kind === "malformed" ? [one.message] : []));
    message.faults.push(...(faults ?? ["a subrecord runs past its record"]));
    for (const subrecord of subrecords ?? []) take(message, subrecord);
    // Damaged module data beside a good identity is no reason to keep a terminal out.
    const isUnreadable = !subrecords || (subrecords.length > 0 && faults?.length === subrecords.length);
    message.statuses.set(index, isUnreadable ? ResultCode.badDataFormat : ResultCode.ok);
  }
  return message;
}

function take(message: LoginMessage, subrecord: Subrecord): void {
  switch (subrecord.kind) {
    case "termIdentity":
    case "dispatcherIdentity":
      message.identity ??= subrecord;
      break;
    case "authInfo":
      message.credentials = subrecord;
      break;
    case "moduleData":
    case "vehicleData":
    case "vehicleDataAdd":
      message.equipment.push(subrecord);
      break;
    case "serviceInfo":
      message.services.push(subrecord);
      break;
  }
}
