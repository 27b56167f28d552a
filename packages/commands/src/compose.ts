import { Charset, CommandAction, type CommandData, type CommandRequest, CommandType } from "@apnk/egts";
import { codeNamed, definitionOf, formatCode } from "./catalogue/catalogue.ts";
import type { Definition } from "./catalogue/definition.ts";
import { CHARSET_NAMES, canEncode, encodeText } from "./charsets.ts";
import { CommandError, checkRange, oneOf } from "./error.ts";
import { describeType, encodeValue, TYPE_NAMES, typeNamed, type ValueType } from "./values.ts";

export type Action = keyof typeof CommandAction;
export const ACTIONS = Object.keys(CommandAction) as Action[];

/** Annex 8, tables 10 and 11. */
const MAX_DATA_BYTES = 65_200;
const MAX_CODE_BYTES = 255;
const MAX_SIZE_EXPONENT = 15;

/** A command or a message as a person gives it. An empty string is the same as nothing. */
export interface Wording {
  name?: string | undefined;
  action?: string | undefined;
  value?: unknown;
  /** Of the value, in place of the catalogue's. */
  type?: string | undefined;
  moduleAddress?: number | undefined;
  /** The room for a parameter that is being added. */
  sizeBytes?: number | undefined;
  text?: string | undefined;
  charset?: string | undefined;
  authorizationCode?: string | undefined;
}

export interface Composed {
  /** With a CID of 0. */
  command: CommandData;
  /** Set when the wording names a type, by which the answer is then read too. */
  type: ValueType | undefined;
}

/** Throws a CommandError that says what is allowed. */
export function compose(wording: Wording): Composed {
  const type = wording.type ? typeNamed(oneOf("type", wording.type, TYPE_NAMES)) : undefined;
  const body = wording.text ? messageOf(wording, wording.text) : commandOf(wording, type);
  const authorizationCode = wording.authorizationCode ? codeOf(wording.authorizationCode) : undefined;
  return { command: { kind: "commandData", commandId: 0, sourceId: 0, authorizationCode, ...body }, type };
}

type Body = Pick<CommandData, "commandType" | "charset" | "request" | "data">;

function messageOf(wording: Wording, text: string): Body {
  const { name, action, value, type, moduleAddress, sizeBytes } = wording;
  if (name || action || type || moduleAddress || sizeBytes || hasValue(value))
    throw new CommandError("a message has only text and a charset; a command has no text");
  const fallback = canEncode(text, "cp1251") ? "cp1251" : "ucs2";
  const charset = oneOf("charset", wording.charset || fallback, CHARSET_NAMES);
  const data = checkSize("text", encodeText(text, charset, "text"));
  return { commandType: CommandType.messageToTerminal, charset: Charset[charset], data };
}

function commandOf(wording: Wording, ownType: ValueType | undefined): Body {
  const { name, value, moduleAddress = 0 } = wording;
  if (!name) throw new CommandError("give the name of a command or parameter, or the text of a message");
  if (wording.charset) throw new CommandError("only a message has a charset");
  const code = codeNamed(name);
  const definition = definitionOf(code);
  const action = wording.action ? oneOf("action", wording.action, ACTIONS) : usualAction(definition, value);
  if (definition && !ownType) checkAction(definition, action);

  const data = dataOf(definition, { label: definition?.name ?? formatCode(code), action, value, ownType });
  const request: CommandRequest = {
    moduleAddress: checkRange("moduleAddress", moduleAddress, 0, 0xffff),
    action: CommandAction[action],
    sizeExponent: sizeExponentOf(action, wording.sizeBytes, data?.length ?? 0),
    code,
    data,
  };
  return { commandType: CommandType.command, request };
}

function hasValue(value: unknown): boolean {
  return value !== undefined && value !== null;
}

function usualAction(definition: Definition | undefined, value: unknown): Action {
  if (definition?.kind !== "parameter") return "run";
  return hasValue(value) ? "set" : "read";
}

function checkAction({ name, kind, type, isReadOnly, isFromTerminal }: Definition, action: Action): void {
  if (isFromTerminal) throw new CommandError(`${name} is sent only by terminals`);
  // Some terminals want a request for data to be a read.
  const ofCommand: Action[] = type ? ["run"] : ["run", "read"];
  const ofParameter: Action[] = isReadOnly ? ["read"] : ["read", "set", "add", "delete"];
  const allowed = kind === "command" ? ofCommand : ofParameter;
  if (!allowed.includes(action))
    throw new CommandError(`${name} does not allow ${action}, only ${allowed.join(", ")}`);
}

function dataOf(
  definition: Definition | undefined,
  {
    label,
    action,
    value,
    ownType,
  }: { label: string; action: Action; value: unknown; ownType: ValueType | undefined },
): Uint8Array | undefined {
  const knownType = ownType ?? (definition ? definition.type : { kind: "binary" });
  const type = action === "read" || action === "delete" ? undefined : knownType;
  if (!hasValue(value)) {
    const isOptional = action === "run" && !definition?.type;
    if (type && !isOptional) throw new CommandError(`${label} needs a value: ${describeType(type)}`);
    return undefined;
  }
  if (!type) throw new CommandError(`${label} takes no value to ${action}`);
  const field = `the value of ${label}`;
  return checkSize(field, encodeValue(type, value, field));
}

function checkSize(field: string, data: Uint8Array): Uint8Array {
  if (data.length <= MAX_DATA_BYTES) return data;
  throw new CommandError(`${field} takes ${data.length} bytes; the most is ${MAX_DATA_BYTES}`);
}

/** SZ: the least power of two that holds the parameter. */
function sizeExponentOf(action: Action, sizeBytes: number | undefined, dataBytes: number): number {
  if (action !== "add" && sizeBytes) throw new CommandError("sizeBytes goes only with add");
  if (action !== "add") return 0;
  const least = Math.max(1, dataBytes);
  if (least > 2 ** MAX_SIZE_EXPONENT)
    throw new CommandError(`a new parameter takes at most ${2 ** MAX_SIZE_EXPONENT} bytes`);
  return Math.ceil(Math.log2(checkRange("sizeBytes", sizeBytes || least, least, 2 ** MAX_SIZE_EXPONENT)));
}

/** Text, or bytes after "hex:". */
function codeOf(code: string): Uint8Array {
  const [, hex] = /^hex:(.*)/s.exec(code) ?? [];
  const bytes = encodeValue(
    { kind: hex === undefined ? "string" : "binary" },
    hex ?? code,
    "authorizationCode",
  );
  if (bytes.length <= MAX_CODE_BYTES) return bytes;
  throw new CommandError(`authorizationCode must be at most ${MAX_CODE_BYTES} bytes`);
}
