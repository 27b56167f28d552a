import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { TestNode } from "@apnk/testkit";
import { describe, expect, test } from "vitest";
import { shareNode } from "../api/shared-node.ts";
import { connectTerminal, tryLogin } from "../api/traffic.ts";
import { csv, iccidOf, imeiOf, row, upload, vinOf } from "./files.ts";

let node: TestNode;

const config = {
  terminals: { admit: "registered" },
  peers: [{ address: 2, from: ["127.0.0.2"], allow: ["data"] }],
  feeds: [{ name: "buses", to: 2, groups: ["fed"] }],
};

shareNode(config, (started) => {
  node = started;
});

const load = (...rows) => upload(node, csv(...rows));
const vehicle = async (number) => (await node.api("GET", `/api/v1/vehicles/${vinOf(number)}`)).body;
const messagesOf = ({ errors }) => errors.map(({ row, column, message }) => `${column}${row} ${message}`);
const everything = async () => (await node.get("/api/v1/vehicles?pageSize=10000")).vehicles;

describe("an import", () => {
  test("gives the fixed fields, and a second one changes nothing", async () => {
    const rows = [row(1, { unit: 1, imei: imeiOf(1), phone: "8 916 000-00-01", group: "Север" }), row(2)];
    expect(await load(...rows)).toMatchObject({ applied: true, added: 2, changed: 0, errors: [] });
    expect(await everything()).toContainEqual({
      id: "XTA21099000000001",
      iccid: "8970177000000000017",
      numberPlate: "А123ВС77",
      vin: "XTA21099000000001",
      vbn: "",
      brandAndModel: "Лада Веста",
      color: "белый",
      unitId: "1",
      imei: "356307040000011",
      phone: "+79160000001",
      group: "Север",
    });
    expect(await load(...rows)).toMatchObject({ added: 0, changed: 0, unchanged: 2 });
  });

  test("admits the terminal by its id or its IMEI, in its group", async () => {
    expect(await tryLogin(node, { tid: 10 })).not.toBe(0);
    await load(row(10, { unit: 10, imei: imeiOf(10), group: "Юг" }), row(11, { imei: imeiOf(11) }));
    expect((await node.get("/api/v1/refusals")).refusals).toEqual([]);
    for (const identity of [{ tid: 10 }, { tid: 0, imei: imeiOf(10) }, { tid: 999, imei: imeiOf(11) }]) {
      expect(await tryLogin(node, identity)).toBe(0);
    }
    expect(await node.get(`/api/v1/units/${imeiOf(10)}`)).toMatchObject({ id: "10", group: "Юг" });
    await node.api("PUT", "/api/v1/units/10", { group: "Восток" });
    expect((await vehicle(10)).group).toBe("Восток");
  });

  test("saves nothing in a dry run, or when any row is wrong", async () => {
    const good = row(20, { unit: 20 });
    expect(await upload(node, csv(good), "dryRun=true")).toMatchObject({ applied: false, added: 1 });
    const report = await load(good, row(21, { iccid: "8,97018E+18" }), row(22, { color: "" }));
    expect(report).toMatchObject({ applied: false, added: 0, errorCount: 2 });
    expect(messagesOf(report)).toEqual([
      expect.stringMatching(/^A3 "8,97018E\+18" was rounded/),
      "F4 the color is missing; table 3 requires it",
    ]);
    expect((await vehicle(20)).status).toBe("NOT_FOUND");
    expect((await node.api("GET", "/api/v1/units/20")).status).toBe(404);
  });

  test("leaves the fields of absent columns, and clears those of empty cells", async () => {
    await load(row(30, { phone: "+79160000030", vbn: "AB-1" }));
    expect(await upload(node, `VIN,Phone\n${vinOf(30)},`)).toMatchObject({ changed: 1 });
    expect(await vehicle(30)).toMatchObject({ phone: "", vbn: "AB-1", iccid: iccidOf(30) });
  });

  test("takes an incomplete vehicle only when told to, and may then repeat it", async () => {
    const file = csv(row(40, { vin: "отсутствует", vbn: "NZE121-3001234", iccid: "" }));
    expect((await upload(node, file)).errorCount).toBe(2);
    expect(await upload(node, file, "allowIncomplete=true")).toMatchObject({ added: 1 });
    expect(await upload(node, file)).toMatchObject({ unchanged: 1 });
    const { body } = await node.api("PUT", "/api/v1/vehicles/nze121-3001234", { color: "серый" });
    expect(body).toMatchObject({ id: "NZE1213001234", vin: "", color: "серый" });
  });

  test("refuses a number that another row or another vehicle has", async () => {
    await load(row(50, { unit: 50, imei: imeiOf(50) }));
    const report = await load(
      row(51, { iccid: iccidOf(50) }),
      row(52, { unit: 52, imei: imeiOf(50) }),
      row(53, { unit: 52 }),
      row(53, { color: "синий" }),
    );
    expect(messagesOf(report)).toEqual([
      expect.stringContaining(`A2 the ICCID ${iccidOf(50)} belongs to vehicle ${vinOf(50)}`),
      expect.stringContaining(`H3 the IMEI ${imeiOf(50)} belongs to vehicle ${vinOf(50)}`),
      `H3 ${imeiOf(50)} names unit 50; unregister that first`,
      "G4 the unit id 52 is also in row 3",
      `C5 ${vinOf(53)} is also in row 4, with other values`,
    ]);
  });

  test("lets two vehicles swap their numbers, however far apart their rows are", async () => {
    const between = Array.from({ length: 600 }, (_, index) => row(1000 + index));
    const own = (number, other) => row(number, { unit: number, iccid: iccidOf(other), imei: imeiOf(other) });
    await load(own(60, 60), own(61, 61));
    const { terminal } = await connectTerminal(node, { tid: 0, imei: imeiOf(60) });
    expect(await load(own(60, 61), ...between, own(61, 60))).toMatchObject({ changed: 2, added: 600 });
    expect(await node.get("/api/v1/units/61")).toMatchObject({ aliases: [imeiOf(60)] });
    await expect.poll(() => terminal.socket.readableEnded).toBe(true);
  });

  test("that several make at once adds each vehicle once", async () => {
    const reports = await Promise.all([1, 2, 3].map(() => load(row(70, { unit: 70 }))));
    expect(reports.map(({ added }) => added).sort()).toEqual([0, 0, 1]);
  });

  test("refuses a file that is too large, or is no list of vehicles", async () => {
    expect((await upload(node, Buffer.alloc(32 * 1024 * 1024 + 1))).code).toBe(413);
    expect((await upload(node, "a;b\n1;2")).message).toContain("no row has the headers");
  });
});

describe("an export", () => {
  const odd = ["=1+1", "'quoted", "-5", "#N/A", '="x"', "1E+5", "007", 'a;"b", c'];

  test.each(["csv", "xlsx"])("as %s comes back unchanged, whatever its text", async (format) => {
    for (const [index, color] of odd.entries()) {
      const fields = {
        iccid: `897017700000${index}110000`,
        numberPlate: "1234",
        brandAndModel: "2107",
        color,
      };
      const reply = await node.api("PUT", `/api/v1/vehicles/${vinOf(80 + index)}`, {
        ...fields,
        group: "odd",
      });
      expect(reply.body).toMatchObject(fields);
    }
    const before = await everything();
    const file = join(node.directory, `odd.${format}`);
    expect((await node.cli("vehicles", "export", file, "--group", "odd")).code).toBe(0);
    for (const index of odd.keys()) await node.api("DELETE", `/api/v1/vehicles/${vinOf(80 + index)}`);
    expect(await upload(node, await readFile(file))).toMatchObject({ added: odd.length, errors: [] });
    expect(await everything()).toEqual(before);
  });

  test("has every page, and keeps long numbers from Excel's rounding", async () => {
    await load(
      ...Array.from({ length: 600 }, (_, index) => row(1000 + index)),
      row(90, { phone: "89160000090" }),
    );
    const headers = { authorization: `Bearer ${node.token}` };
    const reply = await fetch(node.url("/api/v1/vehicles/export"), { headers });
    const text = Buffer.from(await reply.arrayBuffer()).toString();
    expect(reply.headers.get("content-disposition")).toContain("vehicles.csv");
    expect(text).toMatch(/^\ufeffICCID;NumberPlate;VIN;/);
    expect(text).toContain(
      `\r\n'${iccidOf(90)};А123ВС77;${vinOf(90)};;Лада Веста;белый;;;'+79160000090;\r\n`,
    );
    expect(await upload(node, text)).toMatchObject({ changed: 0, unchanged: (await everything()).length });
  });
});

test("the command names the row and the column of an error, and fails", async () => {
  const file = join(node.directory, "bad.csv");
  await writeFile(file, csv(row(100), row(101, { imei: "3.56307E+14" })));
  const { code, stderr } = await node.cli("vehicles", "import", file);
  expect([code, stderr]).toEqual([
    1,
    expect.stringContaining('row 3, column H (IMEI): "3.56307E+14" was rounded'),
  ]);
  await writeFile(file, csv(row(100)));
  expect((await node.cli("vehicles", "import", file)).stdout).toBe(
    "Imported: 1 added, 0 changed, 0 unchanged.\n",
  );
});

describe("a search", () => {
  const find = async (query) => (await node.get(`/api/v1/search?query=${encodeURIComponent(query)}`)).matches;

  test.each([
    "k 456 mo 199 rus",
    "К456М0199",
    "хта 21099 000000110",
    "4711",
    imeiOf(110),
    "8 916 000 01 10",
    "456MO",
  ])("for %s finds the vehicle with its unit", async (query) => {
    await load(row(110, { plate: "К456МО199", unit: 4711, imei: imeiOf(110), phone: "+79160000110" }));
    expect((await find(query))[0]).toMatchObject({
      unitId: "4711",
      exact: query !== "456MO",
      vehicle: { vin: vinOf(110) },
    });
  });

  test("finds a unit without a vehicle by the IMEI that it gave", async () => {
    await node.api("PUT", "/api/v1/units/111", { name: "Кран" });
    await tryLogin(node, { tid: 111, imei: "490154203237518" });
    expect(await find("490154203237518")).toEqual([
      { unitId: "111", unitName: "Кран", group: "", exact: true },
    ]);
  });

  test("takes its query as text", async () => {
    expect(await find("%%%")).toEqual([]);
    expect((await node.api("GET", "/api/v1/search?query=%00")).status).toBe(400);
  });
});

describe("a group", () => {
  const groups = async () => (await node.get("/api/v1/groups")).groups;
  const rename = (name, newName) => node.api("POST", `/api/v1/groups/${name}/rename`, { newName });

  test("is renamed with its units and vehicles, and removed only when empty", async () => {
    await load(row(120, { unit: 120, group: "old" }), row(121, { group: "old" }));
    await node.api("PUT", "/api/v1/groups/spare");
    expect((await rename("old", "spare")).body.status).toBe("ALREADY_EXISTS");
    expect((await rename("old", "new")).body).toEqual({ name: "new", units: 1, vehicles: 2 });
    expect((await node.get("/api/v1/vehicles?group=new")).vehicles).toHaveLength(2);
    expect((await node.api("DELETE", "/api/v1/groups/new")).body.status).toBe("FAILED_PRECONDITION");
    expect(await groups()).toContainEqual({ name: "spare", units: 0, vehicles: 0 });
    await node.api("DELETE", "/api/v1/groups/spare");
    expect((await groups()).filter(({ name }) => ["old", "spare"].includes(name))).toEqual([]);
  });

  test("that a feed sends is not renamed from under it", async () => {
    await node.api("PUT", "/api/v1/groups/fed");
    expect((await rename("fed", "other")).body.message).toContain(
      'feed buses sends this group; first add "other"',
    );
    expect((await node.api("DELETE", "/api/v1/groups/fed")).body.status).toBe("FAILED_PRECONDITION");
  });
});
