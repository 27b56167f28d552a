import { expect, test } from "vitest";
import { toJson } from "./json.ts";

test("invisible characters are escaped whole, so the text reads back the same", () => {
  const text = "a\u2028\u{e0067}";
  expect(toJson(text)).toBe(String.raw`"a\u2028\udb40\udc67"`);
  expect(JSON.parse(toJson(text))).toBe(text);
});

test("bytes are hex, whatever holds them", () => {
  expect(toJson({ a: Uint8Array.of(1), b: [Buffer.of(2, 255)] })).toBe('{"a":"01","b":["02ff"]}');
});
