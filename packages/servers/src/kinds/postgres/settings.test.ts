import { expect, test } from "vitest";
import { sharedBuffersMib } from "./settings.ts";

test("shared buffers are an eighth of memory, within bounds", () => {
  expect([0.25, 1, 8, 512].map((gib) => sharedBuffersMib(gib * 2 ** 30))).toEqual([64, 128, 1024, 2048]);
});
