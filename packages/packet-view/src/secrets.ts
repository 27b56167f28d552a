import { definitionOf } from "@apnk/commands";
import { type CommandReply, type Subrecord, SubrecordType } from "@apnk/egts";

/** The same for every secret, so that it hides the length too. */
export const MASK = "***";

export const SECRET_TYPES: readonly number[] = [
  SubrecordType.dispatcherIdentity,
  SubrecordType.authInfo,
  SubrecordType.commandData,
];

/** A subrecord's fields with its secrets masked, and so any unread bytes that could hold one. */
export function maskSecrets(subrecord: Subrecord): object {
  switch (subrecord.kind) {
    case "authInfo":
      return mask(subrecord, "password", "surplus");
    case "dispatcherIdentity":
      return mask(subrecord, "description", "surplus");
    case "commandData":
      return {
        ...mask(subrecord, "authorizationCode"),
        request: maskCommandBody(subrecord.request),
        reply: maskCommandBody(subrecord.reply),
      };
    case "unknown":
    case "malformed":
      return SECRET_TYPES.includes(subrecord.type) ? mask(subrecord, "data") : subrecord;
    default:
      return subrecord;
  }
}

function maskCommandBody(body: CommandReply | undefined): object | undefined {
  return body !== undefined && definitionOf(body.code)?.isSecret ? mask(body, "data") : body;
}

export function mask<Value extends object>(value: Value, ...fields: (keyof Value)[]): object {
  const present = fields.filter((field) => value[field] !== undefined);
  return { ...value, ...Object.fromEntries(present.map((field) => [field, MASK])) };
}
