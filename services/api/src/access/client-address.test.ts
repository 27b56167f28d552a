import { parseConfig } from "@apnk/config";
import { expect, test } from "vitest";
import { clientAddressOf } from "./client-address.ts";

const { proxies } = parseConfig("api: { proxies: [192.0.2.0/24, '2001:db8::1'] }", "test", {}).api;

test.each([
  ["a proxy's word", "192.0.2.1", "203.0.113.7", "203.0.113.7"],
  ["the same in IPv6", "2001:db8::1", "2001:db8:1::7%eth0", "2001:db8:1::7"],
  ["the same on a socket for both", "::ffff:192.0.2.1", "::ffff:203.0.113.7", "203.0.113.7"],
  ["the word of two proxies in a row", "192.0.2.1", "203.0.113.7, 192.0.2.2", "203.0.113.7"],
  ["not a client's own word", "203.0.113.7", "198.51.100.1", "203.0.113.7"],
  ["not a client's word that a proxy has kept", "192.0.2.1", "198.51.100.1,203.0.113.7", "203.0.113.7"],
  ["the proxy, if it names nobody", "192.0.2.1", undefined, "192.0.2.1"],
  ["the proxy, if it names no address", "192.0.2.1", "198.51.100.1, unknown", "192.0.2.1"],
])("a client's address is %s", (_, remoteAddress, forwarded, expected) => {
  const call = { remoteAddress, headers: { "x-forwarded-for": forwarded } };
  expect(clientAddressOf(call, proxies)).toBe(expected);
});

test("by default no header is believed", () => {
  const call = { remoteAddress: "127.0.0.1", headers: { "x-forwarded-for": "203.0.113.7" } };
  expect(clientAddressOf(call, parseConfig("{}", "test", {}).api.proxies)).toBe("127.0.0.1");
});
