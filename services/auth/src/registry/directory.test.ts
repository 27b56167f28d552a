import { Terminal } from "@apnk/contracts/v1";
import { createLog, type Database, openDatabase } from "@apnk/runtime";
import { startServers, type TestServers } from "@apnk/testkit";
import { afterAll, beforeAll, expect, test } from "vitest";
import { createUnits, saveTerminals } from "../storage/credentials.ts";
import { schema } from "../storage/schema.ts";
import { directoryService } from "./directory.ts";

let servers: TestServers<"postgres">;
let database: Database;

const find = async (...keys) => (await directoryService(database).find({ keys })).found;

beforeAll(async () => {
  servers = await startServers(["postgres"]);
  const log = createLog({ log: { level: "silent" } });
  database = await openDatabase(servers.urls.postgres, schema, log, new AbortController().signal);
  await createUnits(database, ["1", "2", "3"]);
  await database.query(`
    UPDATE auth.units SET registered = true, group_name = 'north' WHERE id IN ('1', '2');
    INSERT INTO auth.aliases VALUES ('356307042441013', '1');
    INSERT INTO auth.vehicles VALUES
      ('XTA210990Y2765432', '8970177000000012345', 'А123ВС77', 'A123BC77', 'XTA210990Y2765432', '', 'Лада', 'белый',
        '1', '356307042441013', '+79161234567', ''),
      ('NZE1213001234', NULL, '', '', '', 'NZE121-3001234', 'Toyota', '', NULL, NULL, '+79160000009', 'south')`);
  const claims = { 1: "79160000001", 2: "000089160000002", 3: "79161234567" };
  const logins = Object.entries(claims).map(([unitId, msisdn]) => ({
    unitId,
    terminal: Terminal.fromPartial({ msisdn }),
  }));
  await saveTerminals(database, logins, { isLogin: true });
});

afterAll(async () => {
  await database?.close();
  await servers?.stop();
});

test.each([
  { unitId: "1" },
  { unitId: "356307042441013" },
  { vin: "хта 210990у2765432" },
  { iccid: "8970177000000012345F" },
  { phone: "8 916 123-45-67" },
  { unitId: "99", vin: "XTA210990Y2765432", phone: "+79160000009" },
])("%j finds the vehicle with its unit", async (key) => {
  expect(await find(key)).toMatchObject([
    { unitId: "1", registered: true, group: "north", phone: "+79161234567", vehicle: { color: "белый" } },
  ]);
});

test("each key has its answer: a unit alone, nothing, or a vehicle alone", async () => {
  expect(await find({ phone: "+79160000002" }, { vin: "\0" }, {}, { phone: "9160000009" })).toMatchObject([
    { unitId: "2", phone: "+79160000002", vehicle: undefined },
    { unitId: "", vehicle: undefined },
    { unitId: "", vehicle: undefined },
    { unitId: "", group: "south", vehicle: { vbn: "NZE121-3001234" } },
  ]);
});

test("the registry's number replaces the one given at login", async () => {
  expect(await find({ phone: "79160000001" })).toMatchObject([{ unitId: "" }]);
});

test("a group's members are its units, and no group has none", async () => {
  const { unitIds } = await directoryService(database).listMembers({ groups: ["north", "south", ""] });
  expect(unitIds).toEqual(["1", "2"]);
});
