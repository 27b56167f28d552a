import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pickPorts, wire } from "@apnk/testkit";
import smpp from "smpp";
import { expect, it, onTestFinished } from "vitest";
import { upTo } from "../node/stage/traffic.ts";
import { shareSmsScene, trackPacket } from "./stage/scene.ts";
import { OK, PASSWORD, partsOf, Smsc, TRY_LATER } from "./stage/smsc.ts";

const scene = shareSmsScene(async () => ({
  log: { level: "debug" },
  terminals: { admit: "registered" },
  sms: { enquireLinkSeconds: 0.1 },
}));
const logged = (text) => expect.poll(() => scene.node.output).toContain(text);
const binds = () => scene.smsc.all("bind_transceiver").length;

it("binds as a 3.4 transceiver, checks the link, and answers the SMSC's requests", async () => {
  expect(await scene.smsc.request("enquire_link")).toBe(OK);
  expect(await scene.smsc.request("query_sm")).toBe(smpp.ESME_RINVCMDID);
  expect(scene.smsc.heard[0]).toMatchObject({
    command: "bind_transceiver",
    system_id: "apnk",
    interface_version: 0x34,
  });
  await expect.poll(() => scene.smsc.all("enquire_link").length).toBeGreaterThan(1);
  expect(await scene.metric("apnk_sms_bound")).toBe(1);
});

it("keeps trying while it is refused, and says why once", async () => {
  const before = binds();
  scene.smsc.bindStatus = smpp.ESME_RINVPASWD;
  scene.smsc.hangUp();
  await expect.poll(binds).toBeGreaterThan(before + 3);
  expect(await scene.metric("apnk_sms_bound")).toBe(0);
  const warnings = scene.node.logs.filter(
    ({ level, msg }) => level === "warn" && msg.includes("ESME_RINVPASWD"),
  );
  expect(warnings).toHaveLength(1);

  scene.smsc.bindStatus = OK;
  await expect.poll(() => scene.metric("apnk_sms_bound")).toBe(1);
  expect(scene.node.output).not.toContain(PASSWORD);
});

it("binds again after an unbind and after garbage", async () => {
  const before = binds();
  expect(await scene.smsc.request("unbind")).toBe(OK);
  await logged("the SMSC unbound");
  await expect.poll(binds).toBe(before + 1);

  (await scene.smsc.session()).socket.write("HTTP/1.1 400 Bad Request\r\n");
  await logged("this is not SMPP");
  await expect.poll(binds).toBe(before + 2);
  expect(await scene.smsc.request("enquire_link")).toBe(OK);
});

it("takes no teledata from a unit whose registration is withdrawn", async () => {
  const id = scene.newId();
  await scene.register(id);
  const { phone } = await scene.unitWithPhone(id);
  expect(await scene.smsc.deliver(phone, trackPacket([0]))).toBe(OK);
  await expect.poll(() => scene.track(id)).toEqual([0]);

  await scene.node.api("DELETE", `/api/v1/units/${id}`);
  expect(await scene.smsc.deliver(phone, trackPacket([1]))).toBe(OK);
  await expect.poll(() => scene.logFrom(phone)).toContain("no admitted unit");
  expect(await scene.track(id)).toEqual([0]);
});

it("leaves the bind to one dispatcher; the next takes over, with TLS, and works without its own schema", async () => {
  const [cert, key] = ["cert.pem", "key.pem"].map((name) => join(scene.node.directory, name));
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=smsc.test".split(
    " ",
  );
  execFileSync("openssl", [...request, "-out", cert, "-keyout", key], { stdio: "pipe" });
  const secure = await Smsc.open({ cert: readFileSync(cert), key: readFileSync(key) });
  onTestFinished(() => secure.close());

  const { egts } = await pickPorts([]);
  const postgres = Object.assign(new URL(scene.servers.urls.postgres), { pathname: "/absent" }).href;
  const [second] = await Promise.all([
    scene.node.serve(["dispatcher"], {
      config: {
        listen: { egts: `127.0.0.1:${egts}` },
        servers: { postgres },
        sms: secure.config({ tls: { ca: cert, serverName: "smsc.test" } }),
      },
    }),
    scene.node.serve(["auth", "teledata"]),
  ]);
  const id = scene.newId();
  await scene.register(id);
  const { phone } = await scene.unitWithPhone(id);
  const party = await scene.connect(egts);
  expect(await party.logIn(wire.termIdentity({ tid: id }))).toBe(0);
  expect(secure.heard).toEqual([]);

  await scene.node.stop();
  expect(scene.smsc.heard.at(-1).command).toBe("unbind");
  expect(await secure.deliver(phone, partsOf(trackPacket(upTo(5)), 1)[0], { esm_class: 0x40 })).toBe(
    TRY_LATER,
  );
  await expect.poll(() => secure.deliver(phone, trackPacket([0]))).toBe(OK);
  expect((await second.metrics()).sum("apnk_sms_messages_total", { outcome: "stored" })).toBe(1);
  expect(await second.stop()).toEqual({ code: 0, signal: null });
});
