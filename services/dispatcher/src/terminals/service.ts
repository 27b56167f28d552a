import type { Methods } from "@apnk/contracts";
import {
  type Parcel,
  ParcelFate,
  type ParcelResult,
  type TerminalServiceDefinition,
} from "@apnk/contracts/bus";
import type { Outbox } from "./outbox.ts";

export function terminalService(
  instance: string,
  outboxOf: (unitId: string) => Outbox | undefined,
): Methods<TerminalServiceDefinition> {
  function send(parcel: Parcel, done: (result: ParcelResult) => void): void {
    const outbox = outboxOf(parcel.unitId);
    if (outbox) outbox.send(parcel, done);
    else done({ fate: ParcelFate.PARCEL_FATE_NOT_CONNECTED, code: 0 });
  }

  return {
    locate: async ({ unitIds }) => ({
      links: unitIds.flatMap((unitId) => {
        const outbox = outboxOf(unitId);
        return outbox ? [{ unitId, instance, ...outbox.terms }] : [];
      }),
    }),
    send: async ({ parcels }) => ({
      results: await Promise.all(
        parcels.map((parcel) => new Promise<ParcelResult>((done) => send(parcel, done))),
      ),
    }),
  };
}
