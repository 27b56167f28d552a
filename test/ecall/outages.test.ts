import {
  type NodeProcess,
  prepareNode,
  startServers,
  type TestNode,
  type TestServers,
  wire,
} from "@apnk/testkit";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { OK, Smsc } from "../sms/stage/smsc.ts";
import {
  ASKS_FOR_ECALL,
  bySms,
  call,
  connect,
  ECALL,
  msd,
  NOW,
  putVehicle,
  QUICK,
  type RecordingGateway,
  recordingGateway,
  theCall,
} from "./stage.ts";

// Auth and teledata run apart from the rest, so that either can fail alone. The tests run in order.

let servers: TestServers;
let node: TestNode;
let auth: NodeProcess;
let teledata: NodeProcess;
let smsc: Smsc;
let main: RecordingGateway;

beforeAll(async () => {
  [servers, main, smsc] = await Promise.all([startServers(), recordingGateway(), Smsc.open()]);
  node = await prepareNode({
    servers,
    roles: ["api", "ecall", "dispatcher"],
    config: {
      sms: smsc.config(),
      terminals: { admit: "registered" },
      link: { loginTimeoutSeconds: 60 },
      limits: { packetsPerConnection: 4, queueMegabytes: 1 },
      ecall: { ...QUICK, gateways: [{ name: "main", url: main.url }] },
    },
  });
  [auth, teledata] = await Promise.all([node.serve(["auth"]), node.serve(["teledata"]), node.start()]);
  for (let unit = 10; unit <= 16; unit++) await node.api("PUT", `/api/v1/units/${unit}`);
});

afterAll(async () => {
  await node?.close();
  await Promise.all([servers?.stop(), main?.stop(), smsc?.close()]);
});

test("with auth frozen a call still opens its card, and the plate follows", async () => {
  await putVehicle(node, 12);
  auth.signal("SIGSTOP");
  onTestFinished(() => auth.signal("SIGCONT"));
  const [asking, hasty, relay] = [await connect(node), await connect(node), await connect(node, "127.0.0.5")];
  hasty.send({ service: 1 }, wire.termIdentity({ tid: 13 }));
  const others = [hasty.deliver(ECALL, msd(13))];
  expect(await asking.logIn(Buffer.concat([wire.termIdentity({ tid: 12 }), ASKS_FOR_ECALL]))).toBe(0);
  expect(
    await Promise.all([
      asking.deliver(ECALL, msd(12)),
      ...others,
      relay.deliver({ ...ECALL, oid: 14 }, msd(14)),
    ]),
  ).toEqual([[0], [0], [0]]);
  await expect.poll(() => [12, 13, 14].map((unit) => main.cardsOf(unit).length)).toEqual([1, 1, 1]);
  expect(main.cardsOf(12)[0].vehicleRegistryNumber).toBeUndefined();

  expect(await bySms(smsc, "+79169999999", msd(120))).toBe(OK);
  await expect.poll(() => main.cardsOf(120)).toMatchObject([{ terminalPhone: "+79169999999" }]);

  auth.signal("SIGCONT");
  await expect.poll(() => main.cardsOf(12).at(-1).vehicleRegistryNumber).toBe("А012ВС77");
  await theCall(node, 12, { unverified: true, registered: true });
  expect(await hasty.nextAuthStep()).toMatchObject({ type: 9, body: Buffer.of(0) });
});

test("a call overtakes teledata that has filled its connection and the dispatcher's memory", async () => {
  const terminal = await call(node, { tid: 15 });
  await teledata.stop();
  for (let second = 0; second < 10; second++) terminal.send({}, wire.position({ time: NOW - second }));
  const bulk = Array.from({ length: 1500 }, (_, second) => wire.position({ time: NOW - second }));
  for (let count = 0; count < 5; count++) (await connect(node)).send({ oid: 10 }, ...bulk);
  await expect
    .poll(async () => (await node.metrics()).sum("apnk_unanswered_bytes"))
    .toBeGreaterThan(1024 * 1024);

  expect(await terminal.deliver(ECALL, msd(15))).toEqual([0]);
  await call(node, { tid: 16 }, msd(16));
  await expect.poll(() => [15, 16].map((unit) => main.cardsOf(unit).length > 0)).toEqual([true, true]);
});

test("a caller that has not logged in keeps its place while its call is being stored", async () => {
  const own = await startServers();
  onTestFinished(() => own.stop());
  const roles = ["api", "auth", "teledata", "dispatcher"];
  const full = await prepareNode({ servers: own, roles, config: { limits: { connections: 1 } } });
  onTestFinished(() => full.close());
  const [ecall] = await Promise.all([full.serve(["ecall"]), full.start()]);
  ecall.signal("SIGSTOP");
  onTestFinished(() => ecall.signal("SIGCONT"));
  const confirmed = (await connect(full)).deliver(ECALL, msd(20));
  await expect.poll(async () => (await full.metrics()).sum("apnk_unanswered_bytes")).toBeGreaterThan(0);

  const newcomer = await connect(full);
  await newcomer.closed;
  ecall.signal("SIGCONT");

  expect(await confirmed).toEqual([0]);
});
