import {
  type CommandData,
  CommandType,
  Confirmation,
  crc16,
  type ObjectHeader,
  ResultCode,
  type ServicePartData,
  type Subrecord,
} from "@apnk/egts";
import type { Equipment } from "./equipment.ts";
import type { TerminalEvent } from "./events.ts";

interface Download {
  objectId: number;
  header: ObjectHeader;
  parts: Uint8Array[];
}

/** Takes the commands, messages and files that a server sends to a terminal. */
export class Receiver {
  /** Those that no server has confirmed, oldest first. They are sent again after a new login. */
  readonly answers: CommandData[] = [];
  readonly #equipment: Equipment;
  readonly #onEvent: (event: TerminalEvent) => void;
  #download: Download | undefined;

  constructor(equipment: Equipment, onEvent: (event: TerminalEvent) => void) {
    this.#equipment = equipment;
    this.#onEvent = onEvent;
  }

  /** Gives the record's status. */
  take(subrecords: readonly Subrecord[]): number {
    const statuses = subrecords.map((subrecord) => this.#takeOne(subrecord));
    return statuses.find((status) => status !== ResultCode.ok) ?? ResultCode.ok;
  }

  #takeOne(subrecord: Subrecord): number {
    if (subrecord.kind === "commandData") return this.#takeCommand(subrecord);
    if (subrecord.kind === "servicePartData") return this.#takePart(subrecord);
    if (subrecord.kind === "serviceFullData") return this.#load(subrecord.header, subrecord.data);
    return subrecord.kind === "malformed" ? subrecord.code : ResultCode.unsupportedType;
  }

  #takeCommand(command: CommandData): number {
    const { commandType, commandId, sourceId, request } = command;
    const answer = {
      kind: "commandData",
      commandType: CommandType.commandConfirmation,
      commandId,
      sourceId,
    } as const;
    if (commandType === CommandType.command) {
      const { confirmation, data } = this.#equipment.obey(command);
      const reply = request && { moduleAddress: request.moduleAddress, code: request.code, data };
      this.answers.push({ ...answer, confirmation, reply });
    } else if (commandType === CommandType.messageToTerminal) {
      this.answers.push({
        ...answer,
        commandType: CommandType.messageConfirmation,
        confirmation: Confirmation.ok,
      });
    } else if (commandType === CommandType.deleteCommand) {
      // It carries out every command at once, so it never has one to delete.
      this.answers.push({ ...answer, confirmation: Confirmation.notFound });
    } else {
      return ResultCode.ok;
    }
    this.#onEvent({ kind: "commanded", command });
    return ResultCode.ok;
  }

  #takePart({ objectId, partNumber, partCount, header, data }: ServicePartData): number {
    if (header) this.#download = { objectId, header, parts: [] };
    const download = this.#download;
    if (download?.objectId !== objectId || partNumber < 1 || partNumber > download.parts.length + 1)
      return ResultCode.objectNotFound;
    download.parts[partNumber - 1] = data;
    return partNumber < partCount
      ? ResultCode.inProgress
      : this.#load(download.header, Buffer.concat(download.parts));
  }

  #load(header: ObjectHeader, content: Uint8Array): number {
    this.#download = undefined;
    if (crc16(content) !== header.checksum) return ResultCode.dataCrcError;
    this.#onEvent({ kind: "loaded", header, content });
    return ResultCode.ok;
  }
}
