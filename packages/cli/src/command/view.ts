import type { Command, CommandBatch, CommandEvent, CommandState, DriverMessage } from "@apnk/contracts/v1";
import { type Column, factLines } from "../output/table.ts";
import { formatTime } from "../output/values.ts";

export const COMMAND_COLUMNS: Column<Command>[] = [
  { title: "ID", cell: ({ id }) => id },
  { title: "CREATED", cell: ({ createdAt }) => formatTime(createdAt) },
  { title: "UNIT", cell: ({ unitId }) => unitId },
  { title: "COMMAND", cell: describeCommand },
  { title: "STATE", cell: ({ state }) => stateWord(state) },
  { title: "RESULT", cell: describeResult },
];

export const MESSAGE_COLUMNS: Column<DriverMessage>[] = [
  { title: "TIME", cell: ({ time }) => formatTime(time) },
  { title: "UNIT", cell: ({ unitId }) => unitId },
  { title: "MESSAGE", cell: describeMessage },
];

export function commandLines(command: Command): string[] {
  const { id, unitId, state, detail, sender, batchId, expiresAt, history } = command;
  const facts = factLines([
    ["Id", id],
    ["Unit", unitId],
    ["Command", describeCommand(command)],
    ["State", stateWord(state)],
    ["Detail", detail],
    ["Answer", describeAnswer(command)],
    ["Sender", sender],
    ["Batch", batchId],
    ["Expires", formatTime(expiresAt)],
  ]);
  const steps = history.map((step) =>
    `${step.time?.toISOString()}  ${stateWord(step.state)}  ${step.detail}`.trimEnd(),
  );
  return [...facts, "", ...steps];
}

export function batchLine(batch: CommandBatch): string {
  const states = ["queued", "sent", "delivered", "succeeded", "failed", "expired", "cancelled"] as const;
  const counts = states.filter((state) => batch[state] > 0).map((state) => `${batch[state]} ${state}`);
  return `Batch ${batch.id}: ${counts.join(", ")}`;
}

export function eventLine({ command, driverMessage: message }: CommandEvent): string {
  if (message) return `${formatTime(message.time)}  ${message.unitId}  says: ${describeMessage(message)}`;
  if (!command) return "";
  const { history, unitId, id, state } = command;
  return [
    formatTime(history.at(-1)?.time),
    unitId,
    id,
    describeCommand(command),
    stateWord(state),
    describeResult(command),
  ]
    .join("  ")
    .trimEnd();
}

export function progressLine(command: Command): string {
  return [stateWord(command.state), describeResult(command)].filter(Boolean).join(": ");
}

function stateWord(state: CommandState): string {
  return state.replace("COMMAND_STATE_", "");
}

function describeCommand({ action, name, value, secret, text }: Command): string {
  const shown = secret && action !== "read" ? "***" : text ? JSON.stringify(text) : String(value ?? "");
  return [action === "run" ? "" : action, name, shown].filter(Boolean).join(" ");
}

function describeAnswer({ answer, file, secret }: Command): string {
  if (file) return file.parts > 0 ? `${file.confirmedParts} of ${file.parts} parts confirmed` : "";
  if (!answer) return "";
  const data = answer.value === undefined ? answer.data : JSON.stringify(answer.value);
  return `${answer.confirmation} ${secret ? "(a secret is not shown)" : data}`.trimEnd();
}

function describeResult(command: Command): string {
  return command.detail || describeAnswer(command);
}

function describeMessage({ name, text, data }: DriverMessage): string {
  return [name, text || data].filter(Boolean).join(": ");
}
