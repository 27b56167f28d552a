import type { TestNode } from "@apnk/testkit";
import { expect, test } from "vitest";
import { bearer, callAs, createToken } from "../access/client.ts";
import { shareNode } from "../api/shared-node.ts";
import { connectTerminal, tryLogin } from "../api/traffic.ts";
import { disconnectsOf, watch } from "../diagnosis/watch.ts";
import { csv, iccidOf, imeiOf, row, upload, vinOf } from "./files.ts";

const [OURS, THEIRS] = [555_001, 777_001];

let node: TestNode;
let token: string;

shareNode({}, async (started) => {
  node = started;
  const own = (number, group) => row(number, { unit: number, imei: imeiOf(number), group });
  await upload(node, csv(own(OURS, "ours"), own(THEIRS, "theirs"), row(777_002)));
  token = await createToken(node, "scoped", "OPERATOR", { groups: ["ours"] });
  for (const tid of [OURS, THEIRS]) {
    await tryLogin(node, { tid });
    await connectTerminal(node, { tid });
    await disconnectsOf(node, `unitId=${tid}`);
  }
});

const textOf = async (path, secret) =>
  (await fetch(node.url(`/api/v1/${path}`), { headers: bearer(secret) })).text();

test.each([
  "vehicles",
  "vehicles/export",
  "search?query=XTA21",
  "groups",
  "connections?pageSize=1",
  "disconnects",
])("%s shows a scoped token its own groups alone", async (path) => {
  const theirs = /777001|777002|theirs/;
  expect(await textOf(path.replace("pageSize=1", ""), node.token)).toMatch(theirs);
  expect(await textOf(path, token)).toMatch(/555001|ours/);
  expect(await textOf(path, token)).not.toMatch(theirs);
});

test("another group's vehicle and unit are not found, by any way of asking", async () => {
  for (const path of [
    "vehicles?group=theirs",
    "vehicles/export?group=theirs",
    `search?query=${imeiOf(THEIRS)}`,
  ]) {
    expect(await textOf(path, token)).not.toContain("777001");
  }
  const unit = `unitId=${imeiOf(THEIRS)}`;
  for (const path of [
    `vehicles/${vinOf(THEIRS)}`,
    `frames?${unit}`,
    `connections?${unit}`,
    `disconnects?${unit}`,
  ]) {
    expect((await callAs(node, token, "GET", path)).status).toBe(404);
  }
  expect((await callAs(node, token, "DELETE", `vehicles/${vinOf(THEIRS)}`)).status).toBe(404);
  expect((await callAs(node, token, "PUT", `vehicles/${vinOf(THEIRS)}`, { group: "ours" })).status).toBe(400);
  expect((await callAs(node, token, "GET", "frames?address=127.0.0.1")).status).toBe(403);
});

test("a scoped import stays within its groups, and tells nothing of the others", async () => {
  const file = csv(
    row(THEIRS, { group: "ours" }),
    row(1, { imei: imeiOf(THEIRS) }),
    row(2, { unit: 2 }),
    row(OURS, { unit: OURS, imei: imeiOf(3) }),
    row(4, { group: "theirs" }),
    row(5, { iccid: iccidOf(777_002) }),
  );
  const { errors } = await upload(node, file, "", token);
  expect(errors.map(({ column, row }) => column + row)).toEqual(["C2", "G3", "G4", "H5", "J6", "A7"]);
  expect(errors[5].message).toContain("belongs to another vehicle");
  expect(JSON.stringify(errors.slice(1))).not.toContain("777001");

  expect(await upload(node, csv(row(6)), "", token)).toMatchObject({ added: 1 });
  expect(await node.get(`/api/v1/vehicles/${vinOf(6)}`)).toMatchObject({ group: "ours" });
});

test("a frame log ends when its unit leaves the token's groups", async () => {
  await node.api("PUT", "/api/v1/units/8", { group: "ours" });
  const log = await watch(node, "unitId=8", token);
  await tryLogin(node, { tid: 8 });
  await log.until("CLOSED");
  await node.api("PUT", "/api/v1/units/8", { group: "elsewhere" });
  await tryLogin(node, { tid: 8 });
  await expect.poll(() => log.entries.at(-1).error?.status).toBe("NOT_FOUND");
  expect(log.entries.filter(({ kind }) => kind === "CONNECTED")).toHaveLength(1);
});

test("a token follows its group to a new name, and keeps it from being removed", async () => {
  await upload(node, csv(row(9, { unit: 9, group: "before" })));
  const follower = await createToken(node, "follower", "OPERATOR", { groups: ["before"] });
  const log = await watch(node, "unitId=9", follower);
  await node.api("POST", "/api/v1/groups/before/rename", { newName: "after" });
  await expect.poll(() => log.entries.at(-1)?.error?.message).toContain("renamed");
  expect((await callAs(node, follower, "GET", "vehicles")).body.vehicles).toMatchObject([{ group: "after" }]);

  await node.api("PUT", "/api/v1/groups/after");
  await node.api("PUT", "/api/v1/units/9", { group: "" });
  expect((await node.api("DELETE", "/api/v1/groups/after")).body.message).toContain("the token follower");
});
