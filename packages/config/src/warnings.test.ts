import { expect, test } from "vitest";
import { findWarnings, parseConfig } from "./index.ts";

test.each([
  ["address: 1", []],
  ["teledata: { retentionDays: 365 }", []],
  ["teledata: { retentionDays: 364 }", [expect.stringMatching(/^teledata.retentionDays is 364, .* a year$/)]],
])("the warnings of %s", (source, expected) => {
  expect(findWarnings(parseConfig(source, "apnk.yaml", {}))).toEqual(expected);
});
