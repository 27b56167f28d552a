import { existsSync } from "node:fs";
import { type TestNode, wire } from "@apnk/testkit";
import type { Client } from "@grpc/grpc-js";
import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { METHODS } from "../api/grpc-client.ts";
import { shareNode } from "../api/shared-node.ts";
import { ALL_SENSORS, store } from "../api/traffic.ts";
import { callAs, createToken } from "./client.ts";
import { callOverGrpc, callRest, connectGrpc, readOperations } from "./operations.ts";

// Walks every method in proto/apnk/v1, so that a new one is either covered here or fails here.

const READING = ["self.read", "monitoring.read", "registry.read", "commands.read", "ecalls.read"];
const OPERATING = ["federation.read", "registry.change", "commands.send", "frames.read"];
const ADMINISTERING = ["federation.change", "tokens.manage", "audit.read"];
const ROLES = {
  READ_ONLY: [...READING, "federation.read"],
  ECALL_DESK: [...READING, "ecalls.handle"],
  OPERATOR: [...READING, ...OPERATING],
  ADMINISTRATOR: [...READING, ...OPERATING, ...ADMINISTERING, "ecalls.handle"],
};

/** Methods that filter by group themselves, but that the requests below cannot make show a unit. */
const SCOPE_IS_TESTED_IN = {
  "VehicleService/ListVehicles": "test/registry/scope.test.ts",
  "VehicleService/GetVehicle": "test/registry/scope.test.ts",
  "VehicleService/PutVehicle": "test/registry/scope.test.ts",
  "VehicleService/DeleteVehicle": "test/registry/scope.test.ts",
  "VehicleService/ImportVehicles": "test/registry/scope.test.ts",
  "VehicleService/ExportVehicles": "test/registry/scope.test.ts",
  "VehicleService/Search": "test/registry/scope.test.ts",
  "GroupService/ListGroups": "test/registry/scope.test.ts",
  "DiagnosisService/TailFrames": "test/registry/scope.test.ts",
  "DiagnosisService/ListConnections": "test/registry/scope.test.ts",
  "DiagnosisService/ListDisconnects": "test/registry/scope.test.ts",
  "TeledataService/ListAlarms": "test/pull/queries.test.ts",
  "TeledataService/ListUnitsInArea": "test/pull/queries.test.ts",
  "TeledataService/ListUpdates": "test/pull/queries.test.ts",
  "TeledataService/ExportPositions": "test/pull/queries.test.ts",
  "EcallService/ListEcalls": "test/ecall/calls.test.ts",
  "EcallService/GetEcall": "test/ecall/calls.test.ts",
  "EcallService/GetCrashData": "test/ecall/calls.test.ts",
  "EcallService/WatchEcalls": "test/ecall/calls.test.ts",
  "EcallService/ReviewEcall": "test/ecall/calls.test.ts",
  "EcallService/HandOverEcall": "test/ecall/calls.test.ts",
  "ComplianceService/GetComplianceReport": "test/archive/compliance.test.ts",
  ...Object.fromEntries(
    [...METHODS.keys()]
      .filter((name) => name.startsWith("CommandService/"))
      .map((name) => [name, "test/commands/access.test.ts"]),
  ),
};

const [OURS, THEIRS, SPARE] = ["555000111", "777000111", "999000111"];
const NAMES = [...METHODS.keys()];
const REFUSALS = ["UNAUTHENTICATED", "PERMISSION_DENIED"];

let node: TestNode;
let grpc: Client;
let operations: Map<string, object>;
let time = Math.floor(Date.now() / 1000) - 600;
const secrets = {};
const selves = {};

shareNode({}, async (started) => {
  node = started;
  grpc = connectGrpc(node);
  operations = await readOperations(node);
  for (const role of Object.keys(ROLES)) secrets[role] = await createToken(node, role, role);
  secrets.scoped = await createToken(node, "scoped", "ADMINISTRATOR", { groups: ["ours"] });
  await node.api("PUT", `/api/v1/units/${OURS}`, { group: "ours" });
  await node.api("PUT", `/api/v1/units/${THEIRS}`, { group: "theirs" });
  await report(OURS);
  await report(THEIRS);
});

afterAll(() => grpc?.close());

function report(unitId) {
  return store(node, Number(unitId), [Buffer.concat([wire.position({ time: time++ }), ALL_SENSORS])]);
}

async function callBoth(name, secret, values = { unitId: SPARE }) {
  const operation = operations.get(name);
  const calls = [
    await callRest(node, operation, secret, values),
    await callOverGrpc(grpc, operation, secret, values),
  ];
  onTestFinished(() => {
    for (const call of calls) call.close();
  });
  return calls;
}

async function statusesOf(...args) {
  return (await callBoth(...args)).map(({ status }) => status);
}

test("the OpenAPI file has exactly the methods of proto/", () => {
  expect(NAMES.length).toBeGreaterThan(0);
  expect([...operations.keys()].sort()).toEqual(NAMES.toSorted());
});

describe.each(NAMES)("%s", (name) => {
  test("refuses a call with no token", async () => {
    expect(await statusesOf(name, undefined)).toEqual(["UNAUTHENTICATED", "UNAUTHENTICATED"]);
  });

  test("is open to exactly the roles that have its permission", async () => {
    const permission = operations.get(name)["x-permission"];
    expect(ROLES.ADMINISTRATOR).toContain(permission);
    for (const [role, permissions] of Object.entries(ROLES)) {
      const isAllowed = permissions.includes(permission);
      for (const call of await callBoth(name, secrets[role])) {
        if (isAllowed)
          expect([...REFUSALS, "INTERNAL", "UNIMPLEMENTED", "UNAVAILABLE"], call.text).not.toContain(
            call.status,
          );
        else expect(call.status, role).toBe("PERMISSION_DENIED");
        expect(call.text).not.toContain("there is no route ");
      }
      selves[role] ??= (await callAs(node, secrets[role], "GET", "self")).body;
      expect(selves[role].methods.includes(`apnk.v1.${name}`)).toBe(isAllowed);
    }
  });

  test("is audited ahead, and closed to readers, if it changes anything", () => {
    const { verb, "x-audit": audit, "x-permission": permission, "x-scope": scope } = operations.get(name);
    const isChange = audit === "change" || audit === "command";
    expect(permission.endsWith(".read") && isChange).toBe(false);
    if (verb === "GET") expect(isChange).toBe(false);
    else expect(isChange || (verb === "POST" && permission.endsWith(".read"))).toBe(true);
    if (audit === "none") expect(scope).toBe("no-units");
  });

  test("keeps a scoped token within its groups", async () => {
    const scope = operations.get(name)["x-scope"];
    const check = {
      "whole-node": isDenied,
      unit: hidesTheUnit,
      handler: filtersUnits,
      "no-units": showsNoUnit,
    }[scope];
    await check(name);
  });
});

async function isDenied(name) {
  expect(await statusesOf(name, secrets.scoped)).toEqual(["PERMISSION_DENIED", "PERMISSION_DENIED"]);
}

async function hidesTheUnit(name) {
  for (const unitId of [THEIRS, "404"]) {
    for (const call of await callBoth(name, secrets.scoped, { unitId })) {
      expect(call).toMatchObject({
        status: "NOT_FOUND",
        text: expect.stringContaining(`there is no unit ${unitId}`),
      });
    }
  }
  for (const call of await callBoth(name, secrets.scoped, { unitId: OURS })) {
    expect(REFUSALS).not.toContain(call.status);
    expect(call.text).not.toContain("there is no unit");
  }
}

async function showsNoUnit(name) {
  for (const call of await callBoth(name, node.token, {})) expect(call.text).not.toContain(THEIRS);
}

/** The same request must show their unit to an unscoped token, or finding none would prove nothing. */
async function filtersUnits(name) {
  if (name in SCOPE_IS_TESTED_IN) {
    expect(existsSync(new URL(`../../${SCOPE_IS_TESTED_IN[name]}`, import.meta.url))).toBe(true);
    return;
  }
  const values = { unitIds: [THEIRS, OURS] };
  const [whole, scoped] = [
    await callBoth(name, node.token, values),
    await callBoth(name, secrets.scoped, values),
  ];
  await report(THEIRS);
  await report(OURS);
  await expect
    .poll(() => [...whole, ...scoped].every((call) => call.isOver || call.text.includes(OURS)))
    .toBe(true);

  const hint = "give it data here, or test its scope elsewhere and list it in SCOPE_IS_TESTED_IN";
  for (const call of whole)
    expect(call, hint).toMatchObject({ status: "OK", text: expect.stringContaining(THEIRS) });
  for (const call of scoped) {
    if (call.status === "OK") expect(call.text).not.toContain(THEIRS);
    else expect(call.status).toBe("NOT_FOUND");
  }
}
