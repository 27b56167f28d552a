import { CommandAction, type CommandData, CommandType } from "@apnk/egts";
import { definitionOf, formatCode } from "./catalogue/catalogue.ts";
import { Expiry } from "./catalogue/definition.ts";
import { charsetName, decodeText } from "./charsets.ts";
import { ACTIONS } from "./compose.ts";
import { decodeValue, type Value, type ValueType } from "./values.ts";

/** What a command or message is, with nothing secret in it. */
export interface Summary {
  /** Empty for a message. */
  name: string;
  code?: number | undefined;
  action: string;
  value?: Value | undefined;
  text?: string | undefined;
  /** Of its value and its answer, where the sender named one. */
  type?: ValueType | undefined;
  isSecret: boolean;
  /** It changes nothing and tells no secret. */
  isQuery: boolean;
  expirySeconds: number;
}

/** The data of an answer, with nothing secret in it. */
export interface Reading {
  value?: Value | undefined;
  /** In hexadecimal. */
  data: string;
}

/** By CCT (annex 8, 3.2). */
const CONFIRMATIONS = [
  ["CC_OK", "done"],
  ["CC_ERROR", "it ended in an error"],
  ["CC_ILL", "the terminal does not know it or does not allow it, or the authorisation code is wrong"],
  ["CC_DEL", "deleted"],
  ["CC_NFOUND", "the terminal did not find it"],
  ["CC_NCONF", "done, and the answer is no"],
  ["CC_INPROG", "it is being carried out"],
] as const;

export function describeConfirmation(confirmation: number): { name: string; meaning: string } {
  const [name, meaning] = CONFIRMATIONS[confirmation] ?? [`CCT ${confirmation}`, "not in the standard"];
  return { name, meaning };
}

export function summarise(command: CommandData, ownType?: ValueType): Summary {
  const { request } = command;
  if (!request) {
    const action = command.commandType === CommandType.command ? "run" : "message";
    return {
      name: "",
      action,
      text: textOf(command),
      isSecret: false,
      isQuery: false,
      expirySeconds: Expiry.long,
    };
  }
  const { code, action, data = new Uint8Array() } = request;
  const definition = definitionOf(code);
  const isSecret = definition?.isSecret ?? false;
  const type = ownType ?? definition?.type;
  const isRead = action === CommandAction.read;
  const isHarmless =
    definition?.kind === "parameter"
      ? isRead
      : definition?.isReadOnly && (isRead || action === CommandAction.run);
  return {
    name: definition?.name ?? formatCode(code),
    code,
    action: ACTIONS[action] ?? String(action),
    value:
      (data.length > 0 || action === CommandAction.set) && !isSecret
        ? ((type && decodeValue(type, data)) ?? hex(data))
        : undefined,
    type: ownType,
    isSecret,
    isQuery: Boolean(isHarmless) && !isSecret && data.length === 0,
    // A vendor's own command may well switch an output.
    expirySeconds: definition?.expirySeconds ?? (isRead ? Expiry.long : Expiry.short),
  };
}

export function readAnswer(answer: CommandData, asked: Pick<Summary, "code" | "type" | "isSecret">): Reading {
  const { reply } = answer;
  const data = reply ? reply.data : answer.data;
  const definition = reply && definitionOf(reply.code);
  if (!data?.length || asked.isSecret || definition?.isSecret) return { data: "" };
  if (answer.commandType === CommandType.messageConfirmation)
    return { value: textOf(answer), data: hex(data) };
  const type =
    (reply?.code === asked.code ? asked.type : undefined) ?? definition?.answerType ?? definition?.type;
  return { value: type && decodeValue(type, data, charsetName(answer.charset)), data: hex(data) };
}

/** Nothing, if the body is binary. */
export function textOf({ text, data = new Uint8Array(), charset }: CommandData): string | undefined {
  if (text !== undefined) return text;
  const name = charsetName(charset);
  return name && decodeText(data, name);
}

function hex(data: Uint8Array): string {
  return Buffer.from(data).toString("hex");
}
