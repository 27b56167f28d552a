import { type NodeOptions, Party, startNode, type TestNode, wire } from "@apnk/testkit";
import axe from "axe-core";
import type { Browser, BrowserContextOptions, Locator, Page } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { launchChromium } from "./chromium.ts";

export const MARKUP = `<img src="https://tiles.invalid/x.png" onerror="document.title='run'"><b>Bus</b>`;
export const PANIC = 13;

interface Visit extends BrowserContextOptions {
  /** The administrator's by default; null opens the console without one. */
  token?: string | null;
  /** Where else it may send requests. */
  otherOrigin?: string;
}

/** One node and one browser for all the tests of a file. */
export function shareScene(optionsOf: () => NodeOptions | Promise<NodeOptions> = () => ({})) {
  const scene = { open, terminal, tokenFor } as { node: TestNode; browser: Browser } & {
    open: typeof open;
    terminal: typeof terminal;
    tokenFor: typeof tokenFor;
  };
  beforeAll(async () => {
    [scene.node, scene.browser] = await Promise.all([startNode(await optionsOf()), launchChromium()]);
  });
  afterAll(() => Promise.all([scene.node?.close(), scene.browser?.close()]));

  function open(path: string, { token = scene.node.token, ...visit }: Visit = {}) {
    return openLink(
      scene.browser,
      scene.node.url(`/console/#/${path}${token ? `?token=${token}` : ""}`),
      visit,
    );
  }

  /** A registered terminal that has logged in. */
  async function terminal(tid: number, registration: object = {}) {
    expect((await scene.node.api("PUT", `/api/v1/units/${tid}`, registration)).status).toBe(200);
    const party = await Party.connect(scene.node.ports.egts);
    onTestFinished(() => party.close());
    expect(await party.logIn(wire.termIdentity({ tid }))).toBe(0);
    return party;
  }

  async function tokenFor(name: string, role: string, groups: string[] = []) {
    return (await scene.node.api("POST", "/api/v1/tokens", { name, role, groups })).body.secret as string;
  }

  return scene;
}

/** Every test that opens a page also fails on a script error, a breach of the policy, or a request to elsewhere. */
export async function openLink(browser: Browser, link: string, { otherOrigin, ...options }: Visit = {}) {
  const context = await browser.newContext({ locale: "en-GB", reducedMotion: "reduce", ...options });
  context.setDefaultTimeout(30_000);
  const page = await context.newPage();
  const faults: string[] = [];
  page.on("pageerror", (error) => faults.push(String(error.stack)));
  page.on(
    "console",
    (message) => message.text().includes("Content Security Policy") && faults.push(message.text()),
  );
  context.on("request", (request) => {
    const { origin, href } = new URL(request.url());
    if (origin !== new URL(link).origin && origin !== otherOrigin) faults.push(`a request to ${href}`);
    if (href.includes("token=")) faults.push(`a token in ${href}`);
  });
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  await page.goto(link);
  return page;
}

export function report(
  terminal: Party,
  secondsAgo: number,
  fix: Partial<wire.Fix> = {},
  ...more: Uint8Array[]
) {
  const position = wire.position({ time: Math.floor(Date.now() / 1000) - secondsAgo, ...fix });
  return terminal.deliver({ service: 2 }, Buffer.concat([position, ...more]));
}

/** Waits for the text of what the locator finds. */
export function textOf(locator: Locator) {
  return expect.poll(async () => (await locator.allInnerTexts()).join("\n").replace(/\s+/g, " "));
}

export function button(within: Page | Locator, name: string) {
  return within.getByRole("button", { name, exact: true });
}

export function card(page: Page, name: string) {
  return page.getByRole("region", { name, exact: true });
}

export function row(within: Page | Locator, text: string) {
  return within.getByRole("row").filter({ hasText: text });
}

/** Labels, roles, contrast and keyboard reach, by WCAG 2 AA. */
export async function expectAccessible(page: Page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(
    'axe.run({ runOnly: ["wcag2a", "wcag2aa"], resultTypes: ["violations"], preload: false })',
  );
  expect(violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`))).toEqual([]);
}
