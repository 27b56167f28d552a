import { definitionOf } from "@apnk/commands";
import { CommandCode, type CommandData, Service, type Subrecord, type SubrecordSpan } from "@apnk/egts";
import { MASK, mask, SECRET_TYPES } from "./secrets.ts";

// Stricter than `maskSecrets`, since the reader may not be the packet's owner: in doubt, bytes are hidden.

/** CT, CID, SID and the flags of COMMAND_DATA. */
const COMMAND_HEAD_BYTES = 10;
/** DT and DID. */
const PLATFORM_HEAD_BYTES = 5;
/** A vendor's raw command often starts with the terminal's password, and an APN may come with its own. */
const DOUBTFUL_CODES: readonly number[] = [CommandCode.EGTS_RAW_DATA, CommandCode.EGTS_GPRS_APN];

export type ByteRange = readonly [start: number, end: number];

export interface ConcealedSubrecord {
  view: object;
  hidden: ByteRange[];
}

export function concealSubrecord(
  subrecord: Subrecord,
  span: SubrecordSpan,
  service: number,
): ConcealedSubrecord {
  const { dataStart, end } = span;
  const hideFrom = (start: number, view: object): ConcealedSubrecord => ({ view, hidden: [[start, end]] });
  const isPlainData = service === Service.teledata && !SECRET_TYPES.includes(span.type);
  if (isPlainData) return { view: subrecord, hidden: [] };

  switch (subrecord.kind) {
    case "authInfo":
      return hideFrom(
        dataStart + subrecord.userName.length + 1,
        mask(subrecord, "password", "serverSequence", "surplus"),
      );
    case "dispatcherIdentity":
      return hideFrom(dataStart + PLATFORM_HEAD_BYTES, mask(subrecord, "description", "surplus"));
    case "commandData":
      return concealCommand(subrecord, span);
    // A file for a terminal may be its settings.
    case "servicePartData":
    case "serviceFullData":
      return hideFrom(end - subrecord.data.length, mask(subrecord, "data"));
    case "unknown":
    case "malformed":
      return hideFrom(dataStart, mask(subrecord, "data"));
    default:
      // With a wrong length, the surplus is the next subrecord.
      return hideFrom(end - (subrecord.surplus?.length ?? 0), mask(subrecord, "surplus"));
  }
}

function concealCommand(command: CommandData, { dataStart, end }: SubrecordSpan): ConcealedSubrecord {
  const { authorizationCode, charset, request, reply, data } = command;
  const body = request ?? reply;
  const secretData = body && mayHoldSecret(body.code) ? body.data : undefined;
  const codeStart = dataStart + COMMAND_HEAD_BYTES + (charset === undefined ? 0 : 1) + 1;
  return {
    view: {
      ...mask(command, "authorizationCode", "data"),
      ...(secretData && { [request ? "request" : "reply"]: { ...body, data: MASK } }),
    },
    hidden: [
      [codeStart, codeStart + (authorizationCode?.length ?? 0)],
      [end - ((secretData ?? data)?.length ?? 0), end],
    ],
  };
}

function mayHoldSecret(code: number): boolean {
  const definition = definitionOf(code);
  return !definition || definition.isSecret || DOUBTFUL_CODES.includes(code);
}
