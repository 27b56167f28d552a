import { crashDataOf, msdOf, placeCall, startTrialGateway } from "@apnk/simulator";
import { Party, wire } from "@apnk/testkit";
import { afterAll, expect, it, onTestFinished } from "vitest";
import { button, card, expectAccessible, MARKUP, report, row, shareScene, textOf } from "./scene.ts";

const cards = [];
const startGateway = (port = 0) =>
  startTrialGateway({
    listen: { host: "127.0.0.1", port },
    failureShare: 0,
    seed: 1,
    stepMs: 20,
    onCard: (taken) => cards.push(taken),
  });
let gateway: Awaited<ReturnType<typeof startGateway>>;
afterAll(() => gateway.stop());

const scene = shareScene(async () => {
  gateway = await startGateway();
  const gateways = [{ name: "city", url: gateway.url }];
  return {
    config: {
      peers: [{ address: 2, from: "127.0.0.1", allow: ["data", "transit"] }],
      routes: [{ to: 3, via: [2] }],
      feeds: [{ name: "centre", to: 2 }],
      ecall: { gateways, deskSeconds: 600, alarmSeconds: 0.2, retrySeconds: 0.1, pollSeconds: 0.1 },
    },
  };
});

/** A manual one, since an automatic call does not wait at the desk. */
function crashOf(id: number) {
  return {
    vin: `XAPNK00000000000${id}`,
    time: Math.floor(Date.now() / 1000),
    latitude: 55.75,
    longitude: 37.62,
    automatic: false,
    testCall: false,
    form: 2,
    messageId: 1,
  };
}

function call(id: number, subrecords = [msdOf(crashOf(id))]) {
  const caller = { id: BigInt(id), version: 1, responseTimeoutMs: 5000, resendAttempts: 3 };
  const server = { host: "127.0.0.1", port: scene.node.ports.egts };
  return placeCall(server, caller, subrecords);
}

it("draws the federation, and pauses, resumes and resends a feed", async () => {
  const page = await scene.open("federation");
  const picture = page.getByRole("img", { name: "This node, its peers" }).locator("g.box");
  const boxes = () => expect.poll(() => picture.allTextContents());
  const feed = row(card(page, "Feeds"), "centre");
  await boxes().toEqual(["Node 3No way there", "Node 2Waiting for it", "Node 1This node"]);

  await button(feed, "Pause").click();
  await textOf(feed).toContain("Paused");
  const terminal = await scene.terminal(1);
  for (const secondsAgo of [600, 300]) await report(terminal, secondsAgo);
  const peer = await Party.connect(scene.node.ports.egts);
  onTestFinished(() => peer.close());
  expect(await peer.logIn(wire.dispatcherIdentity(2))).toBe(0);
  await boxes().toEqual(["Node 3Through 2", "Node 2Up", "Node 1This node"]);
  await textOf(feed).toMatch(/Paused \d+ s 2 0 0/);

  await button(feed, "Resume").click();
  await textOf(feed).toContain("Running 0 s 0 2 0");
  await button(feed, "Resend…").click();
  await button(page.getByRole("dialog"), "Resend").click();
  await textOf(card(page, "Resends")).toContain("Done 2 of 2");

  peer.close();
  await report(terminal, 0);
  await textOf(row(card(page, "Links"), "Node 2")).toContain("The other side hung up");
  await textOf(feed).toContain("Not delivering There is no link to it");
  await expectAccessible(page);
});

it("takes emergency calls live, and sends a true one to 112, a false one nowhere, and a stuck one by voice", async () => {
  const page = await scene.open("desk", { token: await scene.tokenFor("desk", "ROLE_ECALL_DESK") });
  const dialog = page.getByRole("dialog");
  const timeline = card(page, "Timeline");
  const open = (id: number) => page.getByRole("link", { name: `XAPNK00000000000${id}` }).click();
  await textOf(page.getByRole("main")).toContain("No emergency calls");

  const crash = crashOf(5);
  await call(5, [msdOf(crash), ...crashDataOf(crash)]);
  await textOf(card(page, "Card")).toContain(
    "Coordinates 55.75000, 37.62000 Nearest city Moscow, near the centre",
  );
  await textOf(card(page, "Acceleration, g")).toMatch(/Peak [1-9][\d.]* g/);
  await textOf(timeline).toContain("The acceleration profile came");
  // A further part of the profile adds no line to the timeline.
  const samples = [{ sincePreviousMs: 0, xMps2: 490.3, yMps2: 0, zMps2: 0 }];
  await call(5, [{ kind: "accelData", time: crash.time + 1, samples }]);
  await textOf(card(page, "Acceleration, g")).toContain("Peak 50 g");
  await expectAccessible(page);

  // A new call is counted, but the one that is open stays open, with what has been typed.
  await button(page, "Add details…").click();
  await dialog.getByLabel("Injured", { exact: true }).fill("2");
  await call(6);
  await expect.poll(() => page.title()).toBe("(2) apnk");
  await dialog.getByLabel("Place, in words").fill(MARKUP);
  await button(dialog, "Save").click();
  await textOf(card(page, "Card")).toContain(MARKUP);
  await button(page, "True: send to 112").click();
  await textOf(timeline).toMatch(/Ambulance: finished .*Ambulance: arrived .*Marked true desk/);
  await textOf(timeline).toContain("System-112 accepted the card");
  expect(cards).toMatchObject([{ vehicleIdentificationNumber: "XAPNK000000000005", injuredPersons: 2 }]);

  await open(6);
  await button(page, "False…").click();
  await button(dialog, "Mark false").click();
  await textOf(timeline).toContain("Marked false");

  await gateway.stop();
  await call(7);
  await open(7);
  await textOf(card(page, "Card")).toContain("XAPNK000000000007");
  await button(page, "True: send to 112").click();
  await textOf(page.getByRole("alert")).toContain("Phone 112 and pass it on by voice");
  await button(page, "Passed by voice…").click();
  await dialog.getByLabel("Note").fill("operator 14");
  await page.keyboard.press("Enter");
  await textOf(timeline).toContain("Passed to 112 by voice desk · operator 14");
  await expect.poll(() => page.title()).toBe("apnk");
  expect(cards).toHaveLength(1);
  gateway = await startGateway(gateway.port);
});

it("shows a read-only token the feeds and the calls, without their buttons", async () => {
  await call(8);
  const page = await scene.open("federation", { token: await scene.tokenFor("viewer", "ROLE_READ_ONLY") });
  await textOf(card(page, "Feeds")).toContain("centre");
  expect(await page.getByRole("main").getByRole("button").count()).toBe(0);
  await page.getByRole("link", { name: "Emergency calls" }).click();
  await textOf(page.locator(".page-head")).toMatch(/^Call \S+ Manual Needs a decision$/);
});
