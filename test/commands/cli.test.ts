import { randomBytes } from "node:crypto";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { runApnk, type TestNode } from "@apnk/testkit";
import { describe, expect, test } from "vitest";
import { shareNode } from "../api/shared-node.ts";
import { register, send, simulate } from "./scene.ts";

let node: TestNode;

shareNode({}, (started) => {
  node = started;
});

describe("apnk command", () => {
  test("send --wait prints the answer and sets the exit code, and a simulated terminal keeps its parameters", async () => {
    const [unit] = await simulate(node);
    const run = (...args) => node.cli("command", "send", String(unit), ...args);
    await send(node, unit, { name: "EGTS_FLEET_MAX_SPEED_THRESHOLD", value: [90, 110] });
    const [speeds, illegal, waiting, wrong] = await Promise.all([
      run("max_speed_threshold", "--wait"),
      run("0x8001", "12", "--type", "ushort", "--wait", "--json"),
      node.cli("command", "send", String(await register(node)), "DOUT_ON", "0b101", "--timeout", "0.1"),
      run("DOUT", "1"),
    ]);
    expect(speeds).toMatchObject({ code: 0, stdout: expect.stringContaining("CC_OK [90,110,0,0,0]") });
    expect([illegal.code, JSON.parse(illegal.stdout).answer.confirmation]).toEqual([2, "CC_ILL"]);
    expect(waiting).toMatchObject({ code: 3, stdout: expect.stringContaining("QUEUED") });
    expect(wrong).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("the nearest is EGTS_FLEET_DOUT_ON"),
    });
  });

  test("upload, list, cancel and the help", async () => {
    const loaded = [];
    const units = await simulate(node, 2, (event) => event.kind === "loaded" && loaded.push(event.content));
    const [file, content] = [join(node.directory, "fw.bin"), randomBytes(3000)];
    await writeFile(file, content);
    const queued = await send(node, await register(node));
    const [uploaded, listed, cancelled, help] = await Promise.all([
      node.cli("command", "upload", units.join(), file, "--wait"),
      node.cli("command", "list", queued.unitId),
      node.cli("command", "cancel", queued.id),
      runApnk(["command", "send", "--help"]),
    ]);
    expect([uploaded.code, uploaded.stdout.match(/SUCCEEDED +4 of 4 parts/g)?.length]).toEqual([0, 2]);
    expect(loaded).toEqual([content, content]);
    expect(listed.stdout).toMatch(new RegExp(`${queued.id} .* EGTS_FLEET_DOUT_ON 5`));
    expect(cancelled.stdout).toContain("CANCELLED");
    const { definitions } = await node.get("/api/v1/command-catalogue");
    for (const { name, sendable } of definitions)
      expect(help.stdout.includes(`${name}\n`), name).toBe(sendable);
  });
});
