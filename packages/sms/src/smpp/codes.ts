/** SMPP 3.4, 5.1.2.1. A response has its request's id with `RESPONSE_BIT` added. */
export const SmppCommand = {
  genericNack: 0x8000_0000,
  submitSm: 0x04,
  deliverSm: 0x05,
  unbind: 0x06,
  bindTransceiver: 0x09,
  enquireLink: 0x15,
  alertNotification: 0x102,
  dataSm: 0x103,
} as const;

export const RESPONSE_BIT = 0x8000_0000;

/** SMPP 3.4, 5.1.3: those that are sent or acted on, and the usual reasons for a refusal. */
export const SmppStatus = {
  ESME_ROK: 0x00,
  ESME_RINVMSGLEN: 0x01,
  ESME_RINVCMDLEN: 0x02,
  ESME_RINVCMDID: 0x03,
  ESME_RINVBNDSTS: 0x04,
  ESME_RALYBND: 0x05,
  ESME_RSYSERR: 0x08,
  ESME_RINVSRCADR: 0x0a,
  ESME_RINVDSTADR: 0x0b,
  ESME_RBINDFAIL: 0x0d,
  ESME_RINVPASWD: 0x0e,
  ESME_RINVSYSID: 0x0f,
  ESME_RMSGQFUL: 0x14,
  ESME_RSUBMITFAIL: 0x45,
  ESME_RINVSYSTYP: 0x53,
  ESME_RTHROTTLED: 0x58,
  ESME_RINVEXPIRY: 0x62,
  ESME_RX_T_APPN: 0x64,
  ESME_RX_P_APPN: 0x65,
} as const;

export function smppStatusName(status: number): string {
  const name = Object.entries(SmppStatus).find(([, code]) => code === status)?.[0];
  return name ?? `status 0x${status.toString(16).padStart(8, "0")}`;
}
