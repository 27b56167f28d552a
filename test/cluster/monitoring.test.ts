import { readFile } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import { pickPorts, runApnk, startNode } from "@apnk/testkit";
import { expect, it, onTestFinished } from "vitest";

const deployed = (path) => fileURLToPath(new URL(`../../deploy/${path}`, import.meta.url));

it("has every metric that the alerts and the dashboard use", async () => {
  const { egts: nobody } = await pickPorts();
  const sms = { connect: `127.0.0.1:${nobody}`, systemId: "apnk", password: "secret" };
  const node = await startNode({ config: { sms } });
  onTestFinished(() => node.close());
  const files = await Promise.all(
    ["alerts.yaml", "dashboard.json"].map((name) => readFile(deployed(`monitoring/${name}`))),
  );

  const used = new Set(files.join().match(/\b(apnk|process)_[a-z_]+/g));
  const { text } = await node.metrics();

  expect(used.size).toBeGreaterThan(15);
  expect([...used].filter((name) => !text.includes(`# HELP ${name.replace(/_bucket$/, "")} `))).toEqual([]);
});

it("accepts the config of the single node", async () => {
  expect(await runApnk(["config", "check", deployed("node/apnk.yaml")])).toMatchObject({
    code: 0,
    stderr: "",
  });
});
