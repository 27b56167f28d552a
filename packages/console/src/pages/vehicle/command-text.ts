import type * as v1 from "@apnk/contracts/v1";
import type { Json } from "../../api/methods.ts";
import type { Words } from "../../words/words.ts";

/** Annex 7, table 19: their value has a bit for each output. */
export const SWITCHES = ["EGTS_FLEET_DOUT_ON", "EGTS_FLEET_DOUT_OFF"];
export const OUTPUTS = Array.from({ length: 16 }, (_none, bit) => bit + 1);

const ANSWERED_WITH_OUTPUTS = [...SWITCHES, "EGTS_FLEET_GET_DOUT_DATA"];

export function maskOf(outputs: readonly number[]): number {
  return outputs.reduce((mask, output) => mask | (1 << (output - 1)), 0);
}

function outputsIn(mask: number): string {
  return OUTPUTS.filter((output) => mask & maskOf([output])).join(", ");
}

/** A command without a name is a message. One that the console does not know is shown by its name. */
export function titleOf(name: string, { t, code }: Words): string {
  return name === "" ? t("command.message") : code("command", name);
}

export function valueText(name: string, value: unknown, { t, yesNo }: Words): string {
  if (SWITCHES.includes(name)) return t("command.outputsAre", { list: outputsIn(Number(value)) });
  return typeof value === "boolean" ? (yesNo(value) ?? "") : [value ?? []].flat().join(", ");
}

/** The terminal's answer or, without one, what has become of the command. */
export function outcomeText(command: Json<v1.Command>, isConnected: boolean, words: Words): string {
  const { t, dateTime } = words;
  const { name, answer, state, history, expiresAt } = command;
  if (answer) return answerText(name, answer, words);
  if (state === "COMMAND_STATE_QUEUED") {
    return t(isConnected ? "command.waits" : "command.waitsForTerminal", { time: dateTime(expiresAt) });
  }
  if (state === "COMMAND_STATE_EXPIRED") {
    const wasSent = history.some((step) => step.state === "COMMAND_STATE_SENT");
    return t(wasSent ? "command.unconfirmed" : "command.neverSent");
  }
  return state === "COMMAND_STATE_FAILED" ? t("command.undelivered") : "";
}

function answerText(name: string, answer: Json<v1.CommandAnswer>, words: Words): string {
  const { t, code } = words;
  if (answer.confirmation !== "CC_OK") return code("answer", answer.confirmation);
  if (ANSWERED_WITH_OUTPUTS.includes(name) && typeof answer.value === "number") {
    return answer.value === 0 ? t("command.allOff") : t("command.nowOn", { list: outputsIn(answer.value) });
  }
  return valueText("", answer.value, words) || answer.data;
}

/** A step has its time only if that is not the time of the one before. */
export function stepsText({ createdAt, history }: Json<v1.Command>, { t, clock }: Words): string {
  const steps = history.map(({ state, time }, index) => {
    const isLater = clock(time) !== clock(history[index - 1]?.time ?? createdAt);
    return t(state).toLowerCase() + (isLater ? ` ${clock(time)}` : "");
  });
  return steps.join(" → ");
}
