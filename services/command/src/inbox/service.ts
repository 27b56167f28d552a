import type { Config } from "@apnk/config";
import type { Methods } from "@apnk/contracts";
import { type Arrival, type InboxServiceDefinition, Source } from "@apnk/contracts/bus";
import { CommandType, ResultCode, resultCodeName } from "@apnk/egts";
import type { Log } from "@apnk/runtime";
import type { Ledger } from "../queue/ledger.ts";
import type { Store } from "../storage/store.ts";
import { takeCommand, takeDeletion } from "./from-peers.ts";
import { takeConfirmation, takeMessage } from "./from-terminals.ts";
import { type Contents, type Letter, openArrival } from "./letters.ts";

export function inboxService(store: Store, config: () => Config, log: Log): Methods<InboxServiceDefinition> {
  function report({ arrival }: Letter, status: ResultCode): void {
    const fields = { unit: arrival.unitId, peer: arrival.cameFrom, code: resultCodeName(status) };
    const isForRights = arrival.cameFrom !== undefined && status === ResultCode.processingDenied;
    if (isForRights) log.warn(fields, "refused a peer's command or message: its allow does not cover it");
    else log.debug(fields, "refused a command record");
  }

  function takeRecord(ledger: Ledger, contents: Contents): ResultCode {
    if (typeof contents === "number") return contents;
    const statuses = contents.map((letter) => {
      const status = takeLetter(ledger, letter);
      if (status !== ResultCode.ok) report(letter, status);
      return status;
    });
    return statuses.find((status) => status !== ResultCode.ok) ?? ResultCode.ok;
  }

  return {
    async take({ arrivals }) {
      if (arrivals.length === 0) return { statuses: new Uint8Array() };
      const records = arrivals.flatMap((arrival) => openArrival(withOwnUnitId(arrival, config())));
      const letters = records.flatMap((contents) => (typeof contents === "number" ? [] : contents));
      const wanted = {
        unitIds: letters.map(({ arrival }) => arrival.unitId),
        cids: letters.map(({ arrival, command }) => ({ unitId: arrival.unitId, cid: command.commandId })),
        lastTextOf: letters.flatMap(({ arrival, command }) =>
          command.commandType === CommandType.messageFromTerminal ? [arrival.unitId] : [],
        ),
      };
      const statuses = await store.change(wanted, (ledger) =>
        records.map((contents) => takeRecord(ledger, contents)),
      );
      return { statuses: Uint8Array.from(statuses) };
    },
  };
}

export function takeLetter(ledger: Ledger, letter: Letter): ResultCode {
  const { source, cameFrom } = letter.arrival;
  switch (letter.command.commandType) {
    case CommandType.commandConfirmation:
    case CommandType.messageConfirmation:
    case CommandType.delivered:
      // A link with no login is sent no commands, so it has none to answer.
      return source === Source.SOURCE_STRANGER
        ? ResultCode.processingDenied
        : takeConfirmation(ledger, letter);
    case CommandType.messageFromTerminal:
      return takeMessage(ledger, letter);
    case CommandType.command:
    case CommandType.messageToTerminal:
      return cameFrom === undefined ? ResultCode.processingDenied : takeCommand(ledger, letter, cameFrom);
    case CommandType.deleteCommand:
      return cameFrom === undefined ? ResultCode.processingDenied : takeDeletion(ledger, letter, cameFrom);
    default:
      return ResultCode.unsupportedType;
  }
}

/** A feed's `oids` give a unit another number at its destination, which then commands it by that number. */
function withOwnUnitId(arrival: Arrival, { feeds }: Config): Arrival {
  const renamings = feeds.flatMap(({ to, oids }) => (to === arrival.cameFrom ? Object.entries(oids) : []));
  const [unitId = arrival.unitId] = renamings.find(([, oid]) => String(oid) === arrival.oid) ?? [];
  return { ...arrival, unitId };
}
