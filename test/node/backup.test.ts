import { existsSync } from "node:fs";
import { readFile, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { Party, prepareNode, runApnk, startNode, startServers, wire } from "@apnk/testkit";
import pg from "pg";
import { expect, it, onTestFinished } from "vitest";

const NOW = Math.floor(Date.now() / 1000);

async function contentsOf(url) {
  const client = new pg.Client(url);
  await client.connect();
  const { rows: tables } = await client.query(
    "SELECT format('%I.%I', schemaname, tablename) AS name FROM pg_tables WHERE schemaname !~ '^(pg_|information_)'",
  );
  const contents = {};
  for (const { name } of tables) {
    contents[name] = (await client.query(`SELECT t::text FROM ONLY ${name} AS t ORDER BY 1`)).rows;
  }
  contents.sequences = (
    await client.query("SELECT sequencename, last_value FROM pg_sequences ORDER BY 1")
  ).rows;
  await client.end();
  return contents;
}

async function fill(node, times) {
  await node.api("PUT", "/api/v1/units/7", { name: "Газель", password: "kept" });
  const terminal = await Party.connect(node.ports.egts);
  expect(await terminal.logIn(wire.termIdentity({ tid: 7 }), "kept")).toBe(0);
  expect(await terminal.deliver({}, ...times.map((time) => wire.position({ time })))).toEqual(
    times.map(() => 0),
  );
  terminal.close();
}

function closedAtEnd(node) {
  onTestFinished(() => node.close());
  return node;
}

it("restores every row of every table, and nothing from a damaged file or over a node's data", async () => {
  const servers = await startServers();
  onTestFinished(() => servers.stop());
  const source = closedAtEnd(await startNode({ servers }));
  const target = closedAtEnd(await prepareNode({ servers }));
  await fill(source, [NOW, NOW - 3 * 86_400, 1_300_000_000]);
  await source.api("POST", "/api/v1/units/7/commands", { name: "EGTS_FLEET_DOUT_ON", value: 5 });
  await source.stop();
  const file = join(source.directory, "node.backup");
  const restore = (from) => runApnk(["restore", from, "--config", target.configFile]);

  expect(await runApnk(["backup", file, "--config", source.configFile])).toMatchObject({
    code: 0,
    stderr: "",
  });
  expect((await stat(file)).mode & 0o777).toBe(0o600);
  await writeFile(`${file}.cut`, (await readFile(file)).subarray(0, -200));
  expect(await restore(`${file}.cut`)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("nothing was changed"),
  });
  expect(await contentsOf(target.config.servers.postgres)).toEqual({ sequences: [] });
  expect(await restore(file)).toMatchObject({ code: 0, stderr: "" });

  const original = await contentsOf(source.config.servers.postgres);
  expect(original["teledata.records_other"]).toHaveLength(1);
  expect(await contentsOf(target.config.servers.postgres)).toEqual(original);
  expect(await restore(file)).toMatchObject({ code: 1, stderr: expect.stringContaining("never replaces") });
});

it("moves a running node with private servers to a new directory, where it goes on", async () => {
  const source = closedAtEnd(await startNode());
  const target = closedAtEnd(await prepareNode());
  await fill(source, [NOW - 2, NOW - 1]);
  const file = join(source.directory, "node.backup");
  const backUp = (data) => runApnk(["backup", file, "--data", data]);

  expect(await backUp(join(source.directory, "typo"))).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("no node's data"),
  });
  expect(existsSync(join(source.directory, "typo"))).toBe(false);
  expect(await backUp(join(source.directory, "data"))).toMatchObject({ code: 0 });
  expect(await backUp(join(source.directory, "data"))).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("exists"),
  });
  expect(await runApnk(["restore", file, "--data", join(target.directory, "data")])).toMatchObject({
    code: 0,
  });
  await target.start();

  expect(await target.positions(7)).toEqual(await source.positions(7));
  await fill(target, [NOW - 1, NOW]);
  expect(await target.positions(7)).toHaveLength(3);
}, 120_000);
