import { ServiceError } from "@apnk/contracts";
import { describeMessage } from "@apnk/contracts/json";
import {
  FileChunk,
  GetLastPositionsRequest,
  ListUnitsRequest,
  RegisterUnitRequest,
} from "@apnk/contracts/v1";
import { expect, test } from "vitest";
import { AuditLog, MAX_QUEUED } from "./audit-log.ts";
import { summarise } from "./summary.ts";

function setUp() {
  const scene = { entries: [], logged: [], isDown: false, nowMs: 0 };
  const append = async ({ entries }) => {
    if (scene.isDown) throw new ServiceError("UNAVAILABLE", "down");
    scene.entries.push(...entries);
  };
  const keep = (line) => scene.logged.push(line);
  return { scene, audit: new AuditLog(append, { warn: keep, error: keep }, () => scene.nowMs) };
}

test("a repeated read is written at once, and its repeats are summed each minute and at the stop", async () => {
  const { scene, audit } = setUp();
  const read = (times) => Array.from({ length: times }, () => audit.note({ method: "Get" }));
  read(100);
  await audit.flush();
  expect(scene.entries.map(({ count }) => count)).toEqual([1]);
  scene.nowMs = 60_000;
  await audit.flush();
  read(3);
  await audit.close();
  expect(scene.entries.map(({ count }) => count)).toEqual([1, 99, 1, 2]);
});

test("an outage keeps a bounded queue, and what did not fit shows as a gap", async () => {
  const { scene, audit } = setUp();
  scene.isDown = true;
  for (let index = 0; index < MAX_QUEUED + 7; index++) audit.note({ unitId: String(index) });
  await expect(audit.flush()).rejects.toThrow("down");
  scene.isDown = false;
  await audit.flush();
  expect(scene.entries).toHaveLength(MAX_QUEUED + 1);
  expect(scene.entries.at(-1)).toMatchObject({ kind: "AUDIT_KIND_GAP", count: 7 });
});

test("a change that cannot be written is refused, or for the built-in administrator goes to the log", async () => {
  const { scene, audit } = setUp();
  scene.isDown = true;
  await expect(audit.writeAhead({ tokenName: "desk" })).rejects.toThrow("nothing was done");
  await audit.writeAhead({ tokenName: "admin", method: "Mend" });
  expect(scene.logged).toMatchObject([{ audit: { tokenName: "admin", method: "Mend" } }]);
});

test.each([
  [
    RegisterUnitRequest,
    { unitId: "1", password: "x", name: "" },
    '{"unitId":"1","name":"","password":"(hidden)"}',
  ],
  [ListUnitsRequest, { pageToken: "abc" }, "{}"],
  [FileChunk, { data: Buffer.alloc(5) }, '{"data":"(5 bytes)"}'],
  [GetLastPositionsRequest, { unitIds: Array(25).fill("1") }, `{"unitIds":[${'"1",'.repeat(20)}"(5 more)"]}`],
])("summary %# leaves out what the log must not keep", (type, request, expected) => {
  expect(summarise(describeMessage(type), type.fromPartial(request))).toBe(expected);
});

test("a long summary is cut, and stays valid Unicode", () => {
  for (const unitId of ["1", "12"]) {
    const request = RegisterUnitRequest.fromPartial({
      unitId,
      addAliases: Array(20).fill(unitId + "🚌".repeat(500)),
    });
    const summary = summarise(describeMessage(RegisterUnitRequest), request);
    expect([summary.length <= 2001, summary.isWellFormed()]).toEqual([true, true]);
  }
});
