import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, resolve } from "node:path";
import type { Browser, BrowserType } from "playwright-core";

/** The system's own Chromium, found as scripts/setup/browser finds it. */
export function launchChromium(): Promise<Browser> {
  // The headless shell opens a page in a fraction of the time, as it has no browser window to build.
  const usual = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"];
  const names = process.env.CHROMIUM ? [process.env.CHROMIUM] : usual;
  const folders = (process.env.PATH ?? "").split(delimiter);
  const executablePath = names
    .flatMap((name) => folders.map((folder) => resolve(folder, name)))
    .find(existsSync);
  if (!executablePath) throw new Error("There is no Chromium. Run scripts/setup/browser, or set CHROMIUM.");
  // Loaded only here, since it cannot be bundled, and the other benchmarks do without it.
  const chromium: BrowserType = createRequire(import.meta.url)("playwright-core").chromium;
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}
