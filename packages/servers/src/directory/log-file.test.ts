import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { Scene } from "../testing/scene.ts";
import { appendToLog } from "./log-file.ts";

const scene = new Scene();
afterAll(() => scene.end());

test("a log keeps its newest lines in two bounded files", () => {
  const path = join(scene.root, "server.log");
  for (let line = 10; line < 100; line++) {
    appendToLog(path, Buffer.from(`${line}\n`), 12);
  }
  expect(readdirSync(scene.root)).toEqual(["server.log", "server.log.1"]);
  expect(readFileSync(`${path}.1`, "utf8")).toBe("94\n95\n96\n97\n");
  expect(readFileSync(path, "utf8")).toBe("98\n99\n");
});

test("a log that cannot be written does not throw", () => {
  expect(() => appendToLog(join(scene.root, "absent/server.log"), Buffer.from("line\n"))).not.toThrow();
});
