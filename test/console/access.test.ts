import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { ROUTES } from "@apnk/console/methods";
import { APNK, prepareNode, startServers } from "@apnk/testkit";
import { afterAll, expect, it, onTestFinished } from "vitest";
import { button, card, expectAccessible, openLink, report, shareScene, textOf } from "./scene.ts";

const tileRequests: string[] = [];
const tileServer = createServer((request, response) => {
  tileRequests.push(request.url);
  response.writeHead(404).end();
});
let otherOrigin: string;
afterAll(() => void tileServer.close());

const scene = shareScene(async () => {
  await once(tileServer.listen(0, "127.0.0.1"), "listening");
  otherOrigin = `http://127.0.0.1:${tileServer.address().port}`;
  const tiles = { tiles: `${otherOrigin}/{z}/{x}/{y}.png`, attribution: "<i>Our tiles</i>" };
  return { config: { console: tiles, absentRoles: ["ecall"] } };
});

it("serves its files under a policy that allows only the node and the tile server", async () => {
  const page = await fetch(scene.node.url("/"));
  expect(page.url).toBe(scene.node.url("/console/"));
  expect(page.headers.get("content-security-policy")).toBe(
    `default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self' data: ${otherOrigin}; ` +
      "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  );
  expect(await page.text()).toContain("<title>apnk</title>");
  const again = await fetch(page.url, { headers: { "if-none-match": page.headers.get("etag") } });
  expect(again.status).toBe(304);
  expect((await fetch(scene.node.url("/console"))).url).toBe(page.url);
  expect((await fetch(scene.node.url("/console/..%2Fadmin-token"))).status).toBe(404);
});

it("calls only what the public API has, by the routes that it has", async () => {
  const { paths } = await scene.node.get("/openapi.json");
  for (const [method, route] of Object.entries(ROUTES)) {
    const [verb, path] = route.split(" ");
    expect(paths[`/api/v1${path}`]?.[verb.toLowerCase()]?.operationId, route).toMatch(
      new RegExp(`_${method}$`, "i"),
    );
  }
});

it("signs in by keyboard, in the browser's language, and signs out when the token is revoked", async () => {
  const token = await scene.tokenFor("night-shift", "ROLE_OPERATOR");
  const page = await scene.open("map", { token: null, locale: "ru-RU", colorScheme: "dark", otherOrigin });
  for (const wrong of ["not-a-token", "в русской раскладке"]) {
    await page.getByLabel("Токен").fill(wrong);
    await page.keyboard.press("Enter");
    await textOf(page.getByRole("alert")).toContain("Токен не принят");
  }
  await expectAccessible(page);
  await page.getByLabel("Токен").fill(token);
  await page.keyboard.press("Enter");
  await textOf(page.getByRole("banner")).toContain("night-shift · Диспетчер");
  await textOf(page.getByRole("complementary")).toContain("Транспорта пока нет");
  expect(await page.evaluate("JSON.stringify(localStorage)")).not.toContain(token);

  await textOf(page.locator(".map-foot")).toContain("<i>Our tiles</i>");
  await expect.poll(() => tileRequests[0]).toMatch(/^\/\d+\/\d+\/\d+\.png$/);

  await button(page, "EN").click();
  await page.reload();
  await textOf(page.getByRole("banner")).toContain("night-shift · Operator");
  await scene.node.api("DELETE", "/api/v1/tokens/night-shift");
  await textOf(page.getByRole("status")).toContain("The token has expired or was revoked");
  expect(await page.evaluate("JSON.stringify(sessionStorage)")).not.toContain(token);
});

it("offers a read-only token nothing that changes anything, and a group's token only its group", async () => {
  await report(await scene.terminal(11, { name: "Ours", group: "north" }), 0);
  await report(await scene.terminal(12, { name: "Theirs", group: "south" }), 0);
  const page = await scene.open("vehicle/11/commands", {
    token: await scene.tokenFor("viewer", "ROLE_READ_ONLY", ["north"]),
    otherOrigin,
  });
  const links = (name: string) => textOf(page.getByRole("navigation", { name }).getByRole("link"));
  const visit = (path: string) => page.evaluate(`location.hash = "#/${path}"`);

  await textOf(card(page, "Sent to this vehicle")).toContain("sign in with an operator's token");
  expect(await page.getByRole("main").getByRole("button").count()).toBe(0);
  await links("About this vehicle").toBe("Track State Commands");
  // The federation is not for a group's token, and this node takes no emergency calls.
  await links("Sections").toBe("Map Administration");

  await visit("admin/registry");
  await textOf(page.getByRole("main")).toContain("Ask an operator to import");
  await links("Administration").not.toMatch(/Tokens|Audit/);
  for (const path of ["admin/tokens", "federation"]) {
    await visit(path);
    await textOf(page.getByRole("main")).toContain("your token may not open it");
  }
  await visit("vehicle/12");
  await textOf(page.getByRole("alert")).toContain("Not found");
  await visit("map");
  await textOf(page.getByRole("list", { name: "Vehicles" }).locator("strong")).toBe("Ours");
});

it("says when the node is gone, and carries on by itself when it is back", async () => {
  await report(await scene.terminal(21, { name: "Survivor" }), 5, { speedKmh: 30 });
  const page = await scene.open("map/21", { otherOrigin });
  await textOf(card(page, "Survivor")).toContain("30 km/h");

  await scene.node.stop();
  await textOf(page.getByRole("alert")).toContain("No connection to the node: what you see is out of date");
  await textOf(page.getByRole("banner")).toContain("Disconnected");

  await scene.node.start();
  await report(await scene.terminal(21), 0, { speedKmh: 55 });
  await textOf(card(page, "Survivor")).toContain("55 km/h");
  await textOf(page.getByRole("alert")).toBe("");
});

it("opens the demo's link on moving vehicles, without the administrator's token", async () => {
  const servers = await startServers();
  const node = await prepareNode({ servers });
  const args = ["up", "--demo", "--config", node.configFile, "--data", join(node.directory, "data")];
  const demo = spawn(APNK, args, { env: { ...process.env, APNK_ADMIN_TOKEN: node.token } });
  const ended = once(demo, "close");
  onTestFinished(async () => {
    demo.kill();
    await ended;
    await node.close();
    await servers.stop();
  });
  let output = "";
  for (const stream of [demo.stdout, demo.stderr]) stream.on("data", (chunk) => (output += chunk));
  await expect.poll(() => output).toContain("apnk track");
  expect(output).not.toContain(node.token);

  const page = await openLink(scene.browser, /http\S+token=\S+/.exec(output)[0]);
  await textOf(page.getByRole("group", { name: "Which vehicles to show" })).toMatch(/^61 All [1-9]\d Moving/);
  expect(page.url()).toBe(node.url("/console/#/map/101"));
  expect((await node.get("/api/v1/ecalls")).ecalls).toMatchObject([{ state: "ECALL_STATE_TEST" }]);
  const [link] = (await node.get("/api/v1/tokens")).tokens;
  expect(Date.parse(link.expiresAt)).toBeLessThanOrEqual(Date.now() + 3_600_000);
});
