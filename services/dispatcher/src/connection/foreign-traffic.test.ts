import { wire } from "@apnk/testkit";
import { describe, expect, it } from "vitest";
import { describeForeignTraffic } from "./foreign-traffic.ts";

const describeText = (text) => describeForeignTraffic(Buffer.from(text, "latin1"));

describe("what was sent in place of EGTS", () => {
  it.for([
    ["0100030b0023008a0001", "hex text"],
    ["01 00 03 0B", "hex text"],
    ["0x01, 0x00, 0x03", "hex text"],
    ["\\x01\\x00\\x03", "hex text"],
    ["\xef\xbb\xbf\r\n01:00:03", "hex text"],
    ["GET / HTTP/1.1\r\n", "an HTTP request"],
    ["DELETE /api/v1/units/1 HTTP/1.1\r\n", "an HTTP request"],
    ["PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n", "gRPC"],
    ["\x16\x03\x01\x02\x00\x01", "TLS"],
    ["SSH-2.0-OpenSSH_9.2\r\n", "SSH"],
    ["PROXY TCP4 192.0.2.1 192.0.2.2 1 2\r\n", "PROXY protocol"],
    ["#L#350000000000011;hunter2\r\n", "Wialon IPS"],
    ["@NTC\x01\x00\x00\x00", "Navtelecom"],
    ["hunter2\r\n", "plain text"],
  ])("%j is named as %s, and not quoted", ([text, name]) => {
    expect(describeText(text)).toContain(name);
    expect(describeText(text)).not.toContain("hunter2");
  });

  it("is not guessed for damaged EGTS, other binary data or a stray line end", () => {
    const damaged = wire.packet({ pid: 1 }).fill(2, 0, 1).toString("latin1");
    for (const text of [damaged, "\x78\x78\x0d\x01\x03\x50", "\r\n", ""])
      expect(describeText(text)).toBeUndefined();
  });
});
