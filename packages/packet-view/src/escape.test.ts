import fc from "fast-check";
import { expect, test } from "vitest";
import { escapeControls } from "./escape.ts";

test("escapes what steers a terminal, and nothing that reads", () => {
  expect(escapeControls("\x1b[2J\r\x9b\u202e\u{e0041}")).toBe(
    "\\u001b[2J\\u000d\\u009b\\u202e\\udb40\\udc41",
  );
  expect(escapeControls('ООО "Ёж" №5 🚌')).toBe('ООО "Ёж" №5 🚌');
});

test("a line of JSON keeps its meaning", () => {
  const characters = fc.oneof(
    fc.constantFrom("\\", "\x7f", "\u2028", "\u{e0041}"),
    fc.string({ unit: "binary" }),
  );
  const keepsMeaning = fc.property(fc.string({ unit: characters }), (text) => {
    expect(JSON.parse(escapeControls(JSON.stringify(text)))).toBe(text);
  });
  fc.assert(keepsMeaning, { seed: 285 });
});
