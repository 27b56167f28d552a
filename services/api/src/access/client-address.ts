import { isIP } from "node:net";
import { type Config, isWithin } from "@apnk/config";
import type { Call } from "../calls/call.ts";

const MAX_PROXIES_IN_A_ROW = 8;

export type Proxies = Config["api"]["proxies"];

/**
 * Each proxy adds its own client to the end of X-Forwarded-For. So the list is believed from its end, as far as
 * the first address that is not a listed proxy's; anyone could have written what stands before that.
 */
export function clientAddressOf(call: Pick<Call, "headers" | "remoteAddress">, proxies: Proxies): string {
  const claims = String(call.headers["x-forwarded-for"] ?? "").split(",");
  let address = bare(call.remoteAddress);
  for (const claim of claims.slice(-MAX_PROXIES_IN_A_ROW).reverse().map(bare)) {
    if (isIP(claim) === 0 || !isWithin(address, proxies)) break;
    address = claim;
  }
  return address;
}

/** Without a zone, or the prefix that a socket on [::] gives to IPv4. */
function bare(address: string): string {
  return address.trim().replace(/^::ffff:(?=\d+\.)|%.*/gi, "");
}
