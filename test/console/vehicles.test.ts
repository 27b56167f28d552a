import { readFile } from "node:fs/promises";
import { startFleet } from "@apnk/simulator";
import { Party, wire } from "@apnk/testkit";
import { expect, it, onTestFinished } from "vitest";
import { button, card, expectAccessible, MARKUP, PANIC, report, row, shareScene, textOf } from "./scene.ts";

const scene = shareScene(() => ({ config: { terminals: { admit: "registered" } } }));

it("shows vehicles live, finds them by keyboard, and keeps an alarm up until it is acknowledged", async () => {
  const [bus, lorry] = [await scene.terminal(1, { name: MARKUP }), await scene.terminal(2)];
  const plate = { unitId: "2", numberPlate: "А123ВС77", allowIncomplete: true };
  expect((await scene.node.api("PUT", "/api/v1/vehicles/XTA21099012345678", plate)).status).toBe(200);
  await report(bus, 20, { latitude: 55.7, speedKmh: 42 });
  await report(lorry, 20, { latitude: 55.8 });
  const page = await scene.open("map");
  const names = page.getByRole("list", { name: "Vehicles" }).locator("strong");
  await textOf(names).toBe(`${MARKUP} А123ВС77`);

  await page.keyboard.press("/");
  await page.keyboard.type("a123bc");
  await textOf(names).toBe("А123ВС77");
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("Enter");
  await textOf(card(page, "А123ВС77")).toContain("Stopped");
  await report(lorry, 10, { latitude: 55.801, speedKmh: 17 });
  await textOf(card(page, "А123ВС77")).toContain("17 km/h");

  // The search hides the bus, but not its alarm.
  await report(bus, 0, { latitude: 55.7, source: PANIC });
  const alarms = page.getByRole("list", { name: "Alarms" });
  await textOf(alarms).toContain(`${MARKUP} Panic button`);
  await expect.poll(() => page.title()).toBe("(1) apnk");
  await expectAccessible(page);

  await page.reload();
  await button(alarms, "Acknowledge").click();
  await page.reload();
  await textOf(names).toContain("А123ВС77");
  expect(await alarms.getByRole("listitem").count()).toBe(0);

  // With the bus alone in the middle of the map, a click there finds it on the canvas.
  await card(page, "А123ВС77").getByRole("link", { name: "Close" }).click();
  await page.getByRole("searchbox").fill("Bus");
  await textOf(names).toBe(MARKUP);
  await button(page, "Show all").click();
  // It goes along when the map is dragged, here further than the canvas is painted ahead.
  const { x, y, width, height } = await page.getByRole("application").boundingBox();
  const [middleX, middleY] = [x + width / 2, y + height / 2];
  await page.mouse.move(middleX, middleY);
  await page.mouse.down();
  await page.mouse.move(middleX - 300, middleY, { steps: 3 });
  // At rest, so that the map is not thrown.
  await page.waitForTimeout(100);
  await page.mouse.up();
  await expect
    .poll(async () => {
      await page.mouse.click(middleX - 300, middleY);
      return page.url();
    })
    .toMatch(/#\/map\/1$/);
});

it("shows a track with its charts, exports it, and follows the frames", async () => {
  const van = await scene.terminal(3, { name: "Van" });
  // A hundredth of a degree of latitude is 1.11 km.
  for (const step of [0, 1, 2]) {
    await report(
      van,
      180 - 60 * step,
      { latitude: 55.7 + step / 100, speedKmh: 40 + step },
      wire.analogInput(2, 700 + step),
    );
  }
  const page = await scene.open("vehicle/3");
  await textOf(page.getByRole("main")).toContain("2.2 km · up to 42 km/h · 3 points");
  const captions = page.locator("figcaption");
  await textOf(captions).toBe("Speed, km/h 42 Analog inputs No. 2: 702");
  await page.getByRole("slider").press("Home");
  await textOf(captions).toBe("Speed, km/h 40 Analog inputs No. 2: 700");
  await expectAccessible(page);

  const [download] = await Promise.all([page.waitForEvent("download"), button(page, "GPX").click()]);
  expect(download.suggestedFilename()).toMatch(/\.gpx$/);
  expect((await readFile(await download.path(), "utf8")).match(/<trkpt/g)).toHaveLength(3);

  await page.getByLabel("From", { exact: true }).fill("2020-01-01T00:00");
  await page.getByLabel("To", { exact: true }).fill("2020-01-02T00:00");
  await button(page, "Show").click();
  await textOf(page.getByRole("main")).toContain("No data in this period");

  await page.getByRole("link", { name: "State" }).click();
  await textOf(card(page, "Sensors")).toContain("Analog input 2 702");

  await page.getByRole("link", { name: "Frames" }).click();
  await textOf(page.locator("details")).toContain("Connected");
  await report(van, 0, { latitude: 55.73 });
  const frame = page.locator("details").filter({ hasText: "Received" }).first();
  await frame.locator("summary").press("Enter");
  await textOf(frame).toContain("POS_DATA");

  await button(page, "RU").click();
  await button(page, "Возобновить").click();
  van.close();
  await textOf(page.locator("summary").first()).toContain("Отключение Соединение закрыто другой стороной");
  await page.getByRole("link", { name: "Состояние" }).click();
  await textOf(card(page, "Терминал")).toMatch(/Отключился .* Соединение закрыто другой стороной/);
});

it("asks before it switches an output, and shows the outcome", async () => {
  await scene.node.api("PUT", "/api/v1/units/4", {});
  const servers = [{ host: "127.0.0.1", port: scene.node.ports.egts }];
  onTestFinished(startFleet({ servers, vehicles: 1, firstId: 4n, seed: 1, intervalSeconds: 60 }).stop);
  const page = await scene.open("vehicle/4/commands");
  const dialog = page.getByRole("dialog", { name: "Switch outputs on?" });

  await page.getByRole("combobox").selectOption({ label: "Switch outputs on" });
  for (const name of ["1", "3"]) await page.getByRole("checkbox", { name, exact: true }).check();
  await button(page, "Send").click();
  await textOf(dialog).toContain("Outputs: 1, 3");
  // The focus starts on Cancel, so a second Enter sends nothing.
  await page.keyboard.press("Enter");
  await dialog.waitFor({ state: "detached" });
  expect((await scene.node.get("/api/v1/commands")).commands).toEqual([]);

  await button(page, "Send").click();
  await button(dialog, "Yes, send it").click();
  await textOf(row(page, "Switch outputs on")).toContain("Succeeded Outputs on: 1, 3");
  expect((await scene.node.get("/api/v1/commands")).commands).toMatchObject([
    { name: "EGTS_FLEET_DOUT_ON", value: 5 },
  ]);

  await page.getByRole("combobox").selectOption("EGTS_FLEET_IGN_ON_PERIOD");
  await button(page, "Send").click();
  await textOf(row(page, "Report period")).toMatch(/Read the value Succeeded \d+/);
  await expectAccessible(page);

  await scene.node.api("PUT", "/api/v1/units/5", {});
  await scene.node.api("POST", "/api/v1/units/5/commands", { name: "RESTART" });
  await page.evaluate('location.hash = "#/vehicle/5/commands"');
  await textOf(row(page, "Restart")).toContain("Queued The terminal is not connected. It waits until");
});

it("approves a terminal, imports vehicles, makes and revokes a token, and audits it all", async () => {
  const logIn = async () => {
    const stranger = await Party.connect(scene.node.ports.egts);
    onTestFinished(() => stranger.close());
    return stranger.logIn(wire.termIdentity({ tid: 77 }));
  };
  expect(await logIn()).not.toBe(0);
  const page = await scene.open("admin");
  const dialog = page.getByRole("dialog");
  await row(page, "Not registered").getByRole("link", { name: "Frames" }).click();
  await textOf(page.getByRole("main")).toMatch(/Listening|Connected/);
  expect(await logIn()).not.toBe(0);
  await textOf(page.locator("summary")).toContain("The login was refused. Not registered.");
  await page.goBack();
  await button(row(page, "Not registered"), "Approve").click();
  await dialog.getByLabel("Name").fill("Tractor");
  await page.keyboard.press("Enter");
  await textOf(page.getByRole("main")).toContain("Nobody is waiting");
  expect(await logIn()).toBe(0);

  await page.getByRole("link", { name: "Registry" }).click();
  const choose = (iccid: string) => {
    const text = `ICCID,NumberPlate,VIN,BrandAndModel,Color\n${iccid},В456ОР99,XTA21099087654321,<b>Lada</b>,red\n`;
    return page
      .getByLabel("Choose a file")
      .setInputFiles({ name: "fleet.csv", mimeType: "text/csv", buffer: Buffer.from(text) });
  };
  await choose("<i>12</i>");
  await textOf(card(page, "Import")).toContain("The file has 1 error");
  await textOf(row(card(page, "Import"), "ICCID")).toContain(
    '2 A · ICCID Check the ICCID on the SIM card. "<i>12</i>" is not an ICCID',
  );
  await choose("8970177000000000013");
  await textOf(card(page, "Import")).toContain("New: 1, changed: 0");
  expect(JSON.stringify(await scene.node.get("/api/v1/vehicles"))).not.toContain("Lada");
  await button(page, "Load into the registry").click();
  await textOf(row(page, "В456ОР99")).toContain("<b>Lada</b>");
  for (const [query, shown] of [
    ["x999", "Nothing found"],
    ["b456", "В456ОР99"],
  ]) {
    await page.getByLabel("Plate, VIN").fill(query);
    await page.keyboard.press("Enter");
    await textOf(card(page, "Vehicles")).toContain(shown);
  }

  await page.getByRole("link", { name: "Tokens" }).click();
  await button(page, "New token").click();
  await dialog.getByLabel("Name").fill("wall-screen");
  await page.keyboard.press("Enter");
  const headers = { authorization: `Bearer ${await page.getByLabel("The token's secret").inputValue()}` };
  const self = () => fetch(scene.node.url("/api/v1/self"), { headers });
  expect(await (await self()).json()).toMatchObject({ name: "wall-screen", role: "ROLE_READ_ONLY" });
  await button(row(page, "wall-screen"), "Revoke").click();
  await button(dialog, "Revoke").click();
  await textOf(row(page, "wall-screen")).toContain("Revoked");
  await expect.poll(async () => (await self()).status).toBe(401);

  await page.getByRole("link", { name: "Audit log" }).click();
  await page.getByRole("combobox").selectOption({ label: "Change" });
  await page.getByRole("textbox", { name: "Terminal" }).fill("77");
  await page.keyboard.press("Enter");
  await textOf(page.locator("tbody")).toMatch(
    /^\S+ \S+ admin 127.0.0.1 Change RegisterUnit 77 \S+Tractor\S+ Done 1$/,
  );
  await expectAccessible(page);
});
