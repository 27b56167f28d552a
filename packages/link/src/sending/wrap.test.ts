import { expect, it } from "vitest";
import { Counter } from "../counter.ts";
import { Sender } from "./sender.ts";

it("PID and RN go from 65535 to 0, and answers still find their records", () => {
  const numbering = { pid: new Counter(65_535), rn: new Counter(65_535) };
  const sender = new Sender({ responseTimeoutMs: 5000, resendAttempts: 3 }, numbering, () => 0);
  const record = { flags: 0, sourceService: 2, recipientService: 2, data: new Uint8Array(0) };
  const packet = { priority: 2, route: { pra: 1, rca: 2, ttl: 5 }, records: [record, record] };
  const numbers = [];
  const statuses = [];
  // PID, then each RN: a routed header has 16 bytes, and these records 7.
  const transmit = (bytes) =>
    numbers.push([7, 18, 25].map((offset) => Buffer.from(bytes).readUInt16LE(offset)));
  for (let count = 0; count < 2; count++)
    sender.send(packet, 1, transmit, (outcome) => statuses.push(outcome.statuses));
  expect(numbers).toEqual([
    [65_535, 65_535, 0],
    [0, 1, 2],
  ]);

  for (const [rpid, first, second] of numbers) {
    const confirmations = [
      { rn: second, status: 153 },
      { rn: first, status: 0 },
    ];
    sender.receive({ response: { rpid, result: 0 }, confirmations });
  }
  expect(statuses).toEqual(Array(2).fill([0, 153]));
});
