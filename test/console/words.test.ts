import { STATUSES } from "@apnk/contracts";
import { DIAGNOSTICS } from "@apnk/msd";
import { expect, it } from "vitest";
import { MESSAGES } from "../../packages/console/src/words/messages.ts";
import { CLOSE_REASONS } from "../../services/dispatcher/src/connection/close-reasons.ts";

// The type check does this for the API's enums. These codes are plain text to it.
it.each([
  ["reason", [...Object.keys(CLOSE_REASONS), "unreachable"]],
  ["selfTest", DIAGNOSTICS],
  ["outcome", [...STATUSES, "OK", "CANCELLED"]],
])("has words for each %s that the node can name, and no other", (family, codes) => {
  const worded = Object.keys(MESSAGES).filter((key) => key.startsWith(`${family}.`));
  expect(new Set(worded)).toEqual(new Set(codes.map((code) => `${family}.${code}`)));
});
