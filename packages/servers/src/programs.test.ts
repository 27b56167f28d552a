import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { findPrograms } from "./programs.ts";
import { SERVER_KINDS } from "./server.ts";
import { Scene } from "./testing/scene.ts";

const scene = new Scene();
afterAll(() => scene.end());

function installPostgres(version, programs = ["postgres", "initdb"]) {
  const folder = join(scene.root, version);
  mkdirSync(folder);
  for (const program of programs) {
    const script = `#!/bin/sh\necho "${program} (PostgreSQL) ${version} (Debian)"\n`;
    writeFileSync(join(folder, program), script, { mode: 0o755 });
  }
  return folder;
}

const debian = { platform: "linux", isRoot: false, programFolders: [] };
const programFolders = [
  installPostgres("13.9"),
  installPostgres("18.0", ["postgres"]),
  installPostgres("17.2"),
  installPostgres("15.8"),
];

test.each([
  [debian, "  sudo apt-get update && sudo apt-get install -y nats-server redis-server postgresql\n"],
  [
    { ...debian, isRoot: true },
    "  apt-get update && apt-get install -y nats-server redis-server postgresql\n",
  ],
  [{ ...debian, platform: "darwin" }, "  brew install nats-server redis postgresql@17\n"],
])("all missing servers get one install command (%#)", async (machine, command) => {
  await expect(findPrograms(SERVER_KINDS, undefined, machine)).rejects.toThrow(command);
});

test("only what is both wanted and missing is named", async () => {
  await expect(findPrograms(["redis", "postgres"], undefined, { ...debian, programFolders })).rejects.toThrow(
    /^Not installed: Redis\. .* install -y redis-server\n/s,
  );
});

test.each([
  [undefined, "17.2"],
  [15, "15.8"],
])("data of version %s gets the complete PostgreSQL %s", async (dataMajor, version) => {
  const programs = await findPrograms(["postgres"], dataMajor, { ...debian, programFolders });
  expect(programs.get("postgres")).toContain(`/${version}/postgres`);
});
