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

export function answerText({ name, answer }: Json<v1.Command>, words: Words): string {
  if (!answer) return "";
  const { t, code } = words;
  if (answer.confirmation !== "CC_OK") return code("answer", answer.confirmation);
  if (ANSWERED_WITH_OUTPUTS.includes(name) && typeof answer.value === "number") {
    return answer.value === 0 ? t("command.allOff") : t("command.nowOn", { list: outputsIn(answer.value) });
  }
  return valueText("", answer.value, words) || answer.data;
}
