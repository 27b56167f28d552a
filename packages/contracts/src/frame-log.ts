import type { ConnectionState, TailFramesRequest } from "../generated/index.apnk.v1.ts";

export type ConnectionFilter = TailFramesRequest;

export const WATCH_RENEWAL_MS = 2000;
/** At once, on each dispatcher and in each api process. */
export const MAX_WATCHES = 16;

export function passesFilter(
  connection: Pick<ConnectionState, "id" | "remoteAddress" | "unitId" | "peer" | "loggedIn">,
  { unitId, connectionId, address, peer, noLogin }: ConnectionFilter,
): boolean {
  return (
    (unitId === "" || unitId === connection.unitId) &&
    (connectionId === "" || connectionId === connection.id) &&
    (address === "" || address === connection.remoteAddress.replace(/^\[|\]?:\d+$/g, "")) &&
    (peer === undefined || peer === connection.peer) &&
    !(noLogin && connection.loggedIn)
  );
}
