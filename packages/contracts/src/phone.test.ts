import { expect, test } from "vitest";
import { normalisePhone } from "./phone.ts";

test.each([
  "+79161234567",
  "79161234567",
  "8 916 123-45-67",
  "+7 (916) 123–45–67",
  "9161234567",
  "000079161234567",
  "000089161234567",
])("%s is the same Russian number", (text) => {
  expect(normalisePhone(text)).toBe("+79161234567");
});

test("a foreign number keeps its country code, also one that starts with 8", () => {
  expect(normalisePhone("375 29 123-45-67")).toBe("+375291234567");
  expect(normalisePhone("+84912345678")).toBe("+84912345678");
});

test.each(["", "000000000000000", "112", "7,9161E+10", "+7916123456789012", "MegaFon"])(
  "%j is not a number",
  (text) => {
    expect(normalisePhone(text)).toBeUndefined();
  },
);
