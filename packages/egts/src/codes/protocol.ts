/** The version of the service layer. No packet announces it, so it is set for a link. */
export type ProtocolVersion = 1 | 2;

/** PT (annex 6, 5.16). */
export const PacketType = { response: 0, appData: 1, signedAppData: 2 } as const;
export type PacketType = (typeof PacketType)[keyof typeof PacketType];

/** PR of a packet (annex 6, 5.11) and RPP of a record. */
export const Priority = { highest: 0, high: 1, medium: 2, low: 3 } as const;
export type Priority = (typeof Priority)[keyof typeof Priority];

/** SST and RST, as GOST R 54619 numbers them. */
export const Service = { auth: 1, teledata: 2, commands: 4, firmware: 9, ecall: 10 } as const;
export type Service = (typeof Service)[keyof typeof Service];

/** SRT. A number has a meaning only within its service, except for 0. */
export const SubrecordType = {
  recordResponse: 0,

  termIdentity: 1,
  moduleData: 2,
  vehicleData: 3,
  dispatcherIdentity: 5,
  authParams: 6,
  authInfo: 7,
  serviceInfo: 8,
  resultCode: 9,
  vehicleDataAdd: 12,

  posData: 16,
  extPosData: 17,
  adSensorsData: 18,
  countersData: 19,
  stateData: 20,
  accelData: 20,
  /** Editions of the standard disagree on 20 and 21, so in TELEDATA either may hold either. */
  stateOrAccelData: 21,
  loopinData: 22,
  absDigSensData: 23,
  absAnSensData: 24,
  absCntrData: 25,
  absLoopinData: 26,
  liquidLevelSensor: 27,
  passengersCounters: 28,

  servicePartData: 33,
  serviceFullData: 34,

  rawMsdData: 40,
  msdData: 50,
  trackData: 62,

  commandData: 51,
} as const;
export type SubrecordType = (typeof SubrecordType)[keyof typeof SubrecordType];
