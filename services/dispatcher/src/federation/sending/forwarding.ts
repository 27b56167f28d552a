import { Fate } from "@apnk/contracts";
import type { ForwardRequest, ForwardResponse } from "@apnk/contracts/bus";
import { type Priority, ResultCode, resultCodeName } from "@apnk/egts";
import type { Outcome } from "@apnk/link";
import type { Courier } from "./courier.ts";
import { fitsAPacket, type Outbound, pack, readOutbound, toOutgoing } from "./packing.ts";

/** The destination has it already. */
const DELIVERED: readonly number[] = [ResultCode.ok, ResultCode.doubleProcessing, ResultCode.alreadyExists];

/** Said of a whole packet, these may be the fault of one record in it. */
const BAD_CONTENT: readonly number[] = [
  ResultCode.badDataFormat,
  ResultCode.unsupportedType,
  ResultCode.badDataLength,
];

/** Said of a record, these would be said again. Every other failure is the way's, or the destination's own. */
const FINAL: readonly number[] = [
  ...BAD_CONTENT,
  ResultCode.processingDenied,
  ResultCode.wrongParameterCount,
  ResultCode.sourceDenied,
  ResultCode.badAddress,
  ResultCode.objectNotFound,
  ResultCode.eventNotFound,
  ResultCode.serviceNotFound,
  ResultCode.serviceDenied,
  ResultCode.serviceUnknown,
  ResultCode.authDenied,
  ResultCode.idNotFound,
  ResultCode.badDateTime,
];

const CAUSES: Readonly<Record<number, string>> = {
  [ResultCode.routeNotFound]: "there is no route to it",
  [ResultCode.routeClosed]: "a link on the way to it is down",
  [ResultCode.routeDenied]: "a node on the way, or the destination, does not allow this",
  [ResultCode.ttlExpired]: "the routes form a loop, or link.ttl is too small",
  [ResultCode.noAck]: "it did not answer",
  [ResultCode.noResources]: "a queue on the way is full",
};

export interface Destination {
  courier: Courier;
  isNode: boolean;
  packetBytes: number;
}

/** Sends a service's records and tells it the fate of each. What has not left by `sendByMs` is left to be retried. */
export async function forward(
  request: ForwardRequest,
  to: Destination,
  sendByMs: number,
): Promise<ForwardResponse> {
  const response = {
    fates: new Uint8Array(request.records.length).fill(Fate.retry),
    failure: "",
    noneArrived: true,
  };

  function sendOnce(records: Outbound[]): Promise<Outcome> {
    return new Promise((resolve) => {
      const priority = Math.min(request.priority, 3) as Priority;
      to.courier.send({
        priority,
        records: (version) => toOutgoing(records, version, to.isNode),
        sendByMs,
        done: (outcome, isTurnedBack) => {
          if (!isTurnedBack) response.noneArrived = false;
          resolve(outcome);
        },
      });
    });
  }

  async function send(records: Outbound[]): Promise<void> {
    const { result, statuses } = await sendOnce(records);
    const isBadContent = BAD_CONTENT.includes(result);
    if (isBadContent && records.length > 1) {
      await Promise.all(records.map((record) => send([record])));
      return;
    }
    for (const [place, { index }] of records.entries()) {
      const status = statuses[place] ?? (isBadContent ? result : undefined);
      const fate = status === undefined ? Fate.retry : fateOf(status);
      response.fates[index] = fate;
      if (fate === Fate.retry && result !== ResultCode.inProgress)
        response.failure = describe(status ?? result);
    }
  }

  const outbound = request.records.map(readOutbound);
  for (const record of outbound)
    if (!fitsAPacket(record)) response.fates[record.index] = ResultCode.badDataLength;
  await Promise.all(pack(outbound.filter(fitsAPacket), to.packetBytes).map(send));
  return response;
}

function fateOf(status: number): number {
  if (DELIVERED.includes(status)) return Fate.delivered;
  return FINAL.includes(status) ? status : Fate.retry;
}

function describe(code: number): string {
  return `${CAUSES[code] ?? "it could not take them"} (${resultCodeName(code)})`;
}
