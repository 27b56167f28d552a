import type { Route } from "@apnk/egts";

const DATA_CRC_BYTES = 2;

/** What a packet takes besides its records. */
export function packetOverheadBytes(route: Route | undefined): number {
  return (route ? 16 : 11) + DATA_CRC_BYTES;
}
