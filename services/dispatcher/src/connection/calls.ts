import { EgtsError, type ProtocolVersion, type RecordSpan, Service } from "@apnk/egts";
import { type Frame, openFrame } from "@apnk/link";
import { isAuthRecord } from "../login/message.ts";

export function isCallRecord({ recipientService }: RecordSpan): boolean {
  return recipientService === Service.ecall;
}

/** An emergency call may be taken ahead of the packets before it. A step of a login may not. */
export function mayOvertake(frame: Frame, version: ProtocolVersion): boolean {
  try {
    const { records } = openFrame(frame, version);
    return records.some(isCallRecord) && !records.some(isAuthRecord);
  } catch (error) {
    if (error instanceof EgtsError) return false;
    throw error;
  }
}
