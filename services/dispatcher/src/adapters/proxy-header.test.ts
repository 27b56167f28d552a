import fc from "fast-check";
import { expect, it } from "vitest";
import { readProxyHeader } from "./proxy-header.ts";

const binary = (hex) => Buffer.from(`0d0a0d0a000d0a515549540a${hex.replaceAll(" ", "")}`, "hex");
const IPV6 = "20010db8000000000000000000000007";

const HEADERS = [
  [
    "text, IPv4",
    Buffer.from("PROXY TCP4 192.0.2.7 192.0.2.1 56324 4629\r\n"),
    { host: "192.0.2.7", port: 56324 },
  ],
  [
    "text, IPv6",
    Buffer.from("PROXY TCP6 2001:db8::7 2001:db8::1 1 4629\r\n"),
    { host: "2001:db8::7", port: 1 },
  ],
  ["text, unknown", Buffer.from("PROXY UNKNOWN\r\n"), undefined],
  ["binary, IPv4", binary("21 11 000c c0000207 c0000201 dc04 1215"), { host: "192.0.2.7", port: 56324 }],
  ["binary, IPv6", binary(`21 21 0024 ${IPV6} ${IPV6} 0001 1215`), { host: "2001:db8::7", port: 1 }],
  [
    "binary, with a TLV",
    binary("21 11 0010 c0000207 c0000201 0002 1215 04 0001 00"),
    { host: "192.0.2.7", port: 2 },
  ],
  ["binary, local", binary("20 00 0000"), undefined],
];

it.each(HEADERS)("reads a header once all of it is there, and no further: %s", (_, header, source) => {
  for (let length = 1; length < header.length; length++) {
    expect(readProxyHeader(header.subarray(0, length))).toBeUndefined();
  }
  expect(readProxyHeader(Buffer.concat([header, Buffer.of(1, 0, 0)]))).toEqual({
    length: header.length,
    source,
  });
});

it.each([
  ["EGTS", Buffer.of(1, 0, 0, 11)],
  ["a name for an address", Buffer.from("PROXY TCP4 example.org 192.0.2.1 1 2\r\n")],
  ["an endless line", Buffer.from(`PROXY ${"x".repeat(200)}`)],
  ["addresses cut short", binary("21 11 0004 c0000207")],
  ["a huge length", binary("21 11 ffff")],
])("refuses %s", (_, bytes) => {
  expect(() => readProxyHeader(bytes)).toThrow(/PROXY header/);
});

it("fails in no other way on a damaged header", () => {
  const damage = fc.tuple(fc.constantFrom(...HEADERS), fc.nat(), fc.nat(255));
  fc.assert(
    fc.property(damage, ([[, header], at, byte]) => {
      const damaged = Buffer.from(header);
      damaged[at % damaged.length] = byte;
      try {
        return (readProxyHeader(damaged)?.length ?? 0) <= damaged.length;
      } catch (error) {
        return /PROXY header/.test(error.message);
      }
    }),
    { seed: 1, numRuns: 2000 },
  );
});
