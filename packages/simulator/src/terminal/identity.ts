import { ModuleType, type ProtocolVersion, type Subrecord } from "@apnk/egts";

export interface Identity {
  /** TID, and the OID of its records. */
  id: bigint;
  /** HDID: the address of its home node. */
  home?: number | undefined;
  /** Sent only when the server asks for it. */
  password?: string | undefined;
  vehicleType: number;
  propulsion: number;
}

const BUFFER_BYTES = 1024;

/** The first record of a login. */
export function identitySubrecords(identity: Identity, version: ProtocolVersion): Subrecord[] {
  const { id, home, vehicleType, propulsion } = identity;
  return [
    {
      kind: "termIdentity",
      tid: id,
      homeDispatcherId: home,
      imei: imeiOf(id),
      servicesAtOnce: true,
      bufferSize: BUFFER_BYTES,
      serviceLayerVersion: version === 2 ? "02" : undefined,
    },
    {
      kind: "moduleData",
      moduleType: ModuleType.main,
      vendorId: 0,
      firmwareVersion: { major: 1, minor: 0 },
      softwareVersion: { major: 1, minor: 0 },
      modification: 0,
      state: 1,
      serialNumber: serialNumberOf(id),
      description: "apnk simulator",
    },
    { kind: "vehicleData", vin: vinOf(id), vehicleType, propulsion },
  ];
}

export function serialNumberOf(id: bigint): string {
  return String(id).padStart(12, "0").slice(-12);
}

export function vinOf(id: bigint): string {
  return `XAPNK${serialNumberOf(id)}`;
}

/** No maker is given IMEIs that start with 00, so this one is no real device's. */
export function imeiOf(id: bigint): string {
  return withCheckDigit(`00${serialNumberOf(id)}`);
}

/** Luhn's, for an even number of digits. */
function withCheckDigit(digits: string): string {
  let sum = 0;
  for (const [index, digit] of [...digits].entries()) {
    const weighted = Number(digit) * (1 + (index % 2));
    sum += weighted > 9 ? weighted - 9 : weighted;
  }
  return `${digits}${(10 - (sum % 10)) % 10}`;
}
