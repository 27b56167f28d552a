import {
  CATALOGUE,
  describeConfirmation,
  describeUse,
  describeValue,
  spanOfPart,
  typeName,
} from "@apnk/commands";
import {
  type Command,
  type CommandBatch,
  type CommandDefinition,
  CommandState,
  type DriverMessage,
  type FileProgress,
} from "@apnk/contracts/v1";
import { type Entry, STATES, type State, type Transfer } from "../queue/entry.ts";

// Entries as the API shows them. An entry's bytes never appear here, since they may hold secrets.

function publicState(state: State): CommandState {
  return CommandState[`COMMAND_STATE_${state.toUpperCase() as Uppercase<State>}`];
}

export function stateNamed(name: CommandState): State | undefined {
  return STATES.find((state) => publicState(state) === name);
}

export function toCommand(entry: Entry): Command {
  const { id, unitId, detail, summary, sender, cid, answer, file } = entry;
  return {
    id,
    unitId,
    state: publicState(entry.state),
    detail,
    name: summary.name,
    action: summary.action,
    value: summary.value,
    secret: summary.isSecret,
    text: summary.text ?? "",
    sender,
    batchId: entry.batchId ?? "",
    cid: file ? 0 : cid,
    createdAt: new Date(entry.createdAtMs),
    expiresAt: new Date(entry.expiresAtMs),
    history: entry.history.map((step) => ({
      state: publicState(step.state),
      time: new Date(step.atMs),
      detail: step.detail,
    })),
    answer: answer && {
      confirmation: describeConfirmation(answer.confirmation).name,
      value: answer.value,
      data: answer.data,
      time: new Date(answer.atMs),
    },
    file: file && progressOf(file),
  };
}

export function toDriverMessage({ id, unitId, createdAtMs, summary }: Entry): DriverMessage {
  const { name, text = "", value = "" } = summary;
  return { id, unitId, time: new Date(createdAtMs), text, data: String(value), name };
}

export function toBatch(id: string, counts: Partial<Record<State, number>>): CommandBatch {
  const {
    queued = 0,
    sent = 0,
    delivered = 0,
    succeeded = 0,
    failed = 0,
    expired = 0,
    cancelled = 0,
  } = counts;
  const open = queued + sent + delivered;
  const total = open + succeeded + failed + expired + cancelled;
  return { id, total, queued, sent, delivered, succeeded, failed, expired, cancelled, done: open === 0 };
}

export function catalogueDefinitions(): CommandDefinition[] {
  return CATALOGUE.map((definition) => {
    const { name, code, kind, type } = definition;
    const range = type?.kind === "integers" ? type.item : type?.kind === "integer" ? type : undefined;
    return {
      name,
      code,
      kind,
      description: describeUse(definition),
      type: type ? typeName(type) : "",
      allowed: describeValue(definition),
      least: range?.least,
      most: range?.most,
      unit: definition.unit ?? "",
      defaultValue: definition.default,
      readOnly: definition.isReadOnly ?? false,
      secret: definition.isSecret ?? false,
      needsAuthorizationCode: definition.needsCode ?? false,
      sendable: !definition.isFromTerminal,
      expiresInSeconds: definition.expirySeconds,
    };
  });
}

function progressOf({ header, sizeBytes, cut, confirmedParts }: Transfer): FileProgress {
  const confirmedBytes =
    cut && confirmedParts > 0 ? Math.min(sizeBytes, spanOfPart(header, cut, confirmedParts).end) : 0;
  return { sizeBytes, confirmedBytes, parts: cut?.partCount ?? 0, confirmedParts };
}
