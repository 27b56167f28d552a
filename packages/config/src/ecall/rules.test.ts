import { expect, test } from "vitest";
import { parseConfig } from "../index.ts";

const gateway = (settings = {}) => ({ name: "main", url: "http://127.0.0.1/", ...settings });

test.each([
  [{ retentionYears: 2 }, "ecall.retentionYears must be a whole number from 3 to 100"],
  [{ next: 7 }, "ecall.next is not a peer, and has no route"],
  [{ gateways: [gateway(), gateway({ name: "other" })] }, "gateways[1].borders is required"],
  [{ gateways: [gateway(), gateway({ borders: "a.geojson" })] }, "is the name of another gateway"],
  [
    { gateways: gateway({ url: "http://era:secret@127.0.0.1/" }) },
    /^(?!.*secret).*must not hold credentials/,
  ],
  [{ gateways: gateway({ user: "era" }) }, "user and password go together"],
  [{ gateways: gateway({ tls: { serverName: "a" } }) }, "needs an https:// url"],
  [{ gateways: gateway({ operations: { sendCard: "a><b" } }) }, "must be an XML name"],
  [{ gateways: gateway({ actionPrefix: 'a"\r\nHost: b' }) }, "must be a URI"],
])("refuses %j", (ecall, message) => {
  expect(() => parseConfig(JSON.stringify({ ecall }), "apnk.yaml", {})).toThrow(message);
});

test("finds borders beside the config", () => {
  const source = JSON.stringify({ ecall: { gateways: gateway({ borders: "north.geojson" }) } });
  expect(parseConfig(source, "/etc/apnk/apnk.yaml", {}).ecall.gateways[0].borders).toBe(
    "/etc/apnk/north.geojson",
  );
});
