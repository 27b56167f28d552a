import { setTimeout as sleep } from "node:timers/promises";
import { seededRandom } from "@apnk/simulator";
import { Party, startNode, wire } from "@apnk/testkit";
import type { Page } from "playwright-core";
import { launchChromium } from "../../console/chromium.ts";
import type { BenchSettings } from "../benchmark.ts";

const VEHICLES = 10_000;
const REPORT_SECONDS = 5;
const RECORDS_IN_PACKET = 500;
const TELEDATA = 2;
const WINDOW = { width: 1920, height: 1080 };
const DRAG = { radiusPx: 240, pxPerSecond: 600, stepMs: 12 };

/** In the page, for `ms`: the time between frames, and how many showed the vehicles painted anew or the map moved. */
const WATCH_FRAMES = `(ms) => new Promise((resolve) => {
  const context = document.querySelector(".leaflet-marker-pane canvas").getContext("2d");
  const pane = document.querySelector(".leaflet-map-pane").style;
  const result = { gapsMs: [], pictures: 0 };
  let isPainted = false;
  context.reset = () => { isPainted = true; CanvasRenderingContext2D.prototype.reset.call(context); };
  requestAnimationFrame((startMs) => {
    const frame = (lastMs, lastPlace) => requestAnimationFrame((nowMs) => {
      result.gapsMs.push(nowMs - lastMs);
      if (isPainted || pane.transform !== lastPlace) result.pictures += 1;
      isPainted = false;
      if (nowMs - startMs < ms) frame(nowMs, pane.transform); else resolve(result);
    });
    frame(startMs, pane.transform);
  });
})`;

/** Frame times of the console's map in Chromium without a GPU, while every vehicle moves around one city. */
export async function consoleMap({ seconds, warmUp }: BenchSettings): Promise<void> {
  const [node, browser] = await Promise.all([startNode(), launchChromium()]);
  const ending = new AbortController();
  try {
    const platform = await Party.connect(node.ports.egts);
    const driving = drive(platform, ending.signal).finally(() => platform.close());
    await sleep(REPORT_SECONDS * 1000);
    const page = await browser.newPage({ viewport: WINDOW, locale: "en-GB" });
    await page.goto(node.url(`/console/#/map?token=${node.token}`));
    await page
      .getByRole("button", { name: `${VEHICLES.toLocaleString("en-GB")} Moving` })
      .waitFor({ timeout: 120_000 });
    await page.getByRole("button", { name: "Show all" }).click();

    console.log(
      `${VEHICLES} vehicles, each reporting every ${REPORT_SECONDS} s; ${WINDOW.width} × ${WINDOW.height}, no GPU`,
    );
    const rows: Record<string, object> = {};
    for (const [view, zoomSteps] of [
      ["all in view", 0],
      ["a district", 3],
      ["a street", 2],
      ["clustered", -7],
    ] as const) {
      const zoom = page.getByRole("button", { name: zoomSteps > 0 ? "Zoom in" : "Zoom out" });
      for (let step = 0; step < Math.abs(zoomSteps); step++) await zoom.click();
      await sleep(warmUp * 1000);
      rows[view] = await measure(page, seconds);
      [rows[`${view}, dragged`]] = await Promise.all([measure(page, seconds), drag(page, seconds)]);
    }
    console.table(rows);
    ending.abort();
    await driving;
  } finally {
    ending.abort();
    await Promise.all([browser.close(), node.close()]);
  }
}

async function measure(page: Page, seconds: number): Promise<object> {
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("Performance.enable", { timeDomain: "threadTicks" });
  const busyMs = async (): Promise<number> => {
    const { metrics } = await devtools.send("Performance.getMetrics");
    return (metrics.find(({ name }) => name === "TaskDuration")?.value ?? Number.NaN) * 1000;
  };
  const beforeMs = await busyMs();
  const { gapsMs, pictures } = await page.evaluate<{ gapsMs: number[]; pictures: number }>(
    `(${WATCH_FRAMES})(${seconds * 1000})`,
  );
  const cpuMs = (await busyMs()) - beforeMs;
  await devtools.detach();
  if (pictures === 0) throw new Error("the map was not painted");

  gapsMs.sort((left, right) => left - right);
  const round = (value = Number.NaN): number => Math.round(value * 10) / 10;
  return {
    "frame ms, median": round(gapsMs[Math.floor(gapsMs.length / 2)]),
    "frame ms, 95%": round(gapsMs[Math.floor(gapsMs.length * 0.95)]),
    "new pictures a second": round(pictures / seconds),
    "main thread CPU, %": round(cpuMs / seconds / 10),
  };
}

/** Round in a circle. Like a real mouse, it does not wait for the page to keep up. */
async function drag(page: Page, seconds: number): Promise<void> {
  const { radiusPx, pxPerSecond, stepMs } = DRAG;
  const [x, y] = [WINDOW.width * 0.6, WINDOW.height / 2 - radiusPx];
  await page.mouse.move(x, y);
  await page.mouse.down();
  const moves: Promise<void>[] = [];
  for (const startMs = Date.now(); Date.now() - startMs < seconds * 1000; await sleep(stepMs)) {
    const angle = (((Date.now() - startMs) / 1000) * pxPerSecond) / radiusPx;
    moves.push(page.mouse.move(x + radiusPx * Math.sin(angle), y + radiusPx * (1 - Math.cos(angle))));
  }
  await Promise.all(moves);
  // Back to the start, and at rest there, so that the map is not thrown.
  await page.mouse.move(x, y);
  await sleep(200);
  await page.mouse.up();
}

/** As a platform sends them: each vehicle on a circle of its own, at 54 km/h. */
async function drive(platform: Party, signal: AbortSignal): Promise<void> {
  const random = seededRandom(1);
  const circles = Array.from({ length: VEHICLES }, () => ({
    north: random(),
    east: random(),
    phase: random() * 7,
  }));
  const packetMs = (REPORT_SECONDS * 1000 * RECORDS_IN_PACKET) / VEHICLES;
  for (let first = 0; !signal.aborted; first = (first + RECORDS_IN_PACKET) % VEHICLES) {
    const time = Math.floor(Date.now() / 1000);
    const records = circles.slice(first, first + RECORDS_IN_PACKET).map(({ north, east, phase }, index) => {
      const angle = phase + time * 0.03;
      const position = wire.position({
        time,
        latitude: 55.6 + 0.3 * north + 0.0045 * Math.sin(angle),
        longitude: 37.2 + 0.85 * east - 0.008 * Math.cos(angle),
        course: Math.round((angle * 180) / Math.PI) % 360,
        speedKmh: 54,
      });
      return wire.record({ rn: platform.nextRn(), service: TELEDATA, oid: first + index + 1 }, position);
    });
    await Promise.all([
      platform.exchange(wire.packet({ pid: platform.nextPid() }, ...records)),
      sleep(packetMs),
    ]);
  }
}
