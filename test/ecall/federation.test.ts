import { prepareNode, startServers, type TestNode, type TestServers, wire } from "@apnk/testkit";
import { afterAll, beforeAll, expect, test } from "vitest";
import { at, caller, configure, isFor, joinAs, untilLinked } from "../federation/scene.ts";
import {
  call,
  callsOf,
  ECALL,
  msd,
  NOW,
  QUICK,
  type RecordingGateway,
  recordingGateway,
  state,
  theCall,
  vinOf,
} from "./stage.ts";

const ACCEPTED = { acceptedAt: expect.any(String) };
const PASSED = "states=ECALL_STATE_PASSED";
const PROFILE = wire.subrecord(20, Buffer.of(1), wire.uint(4, NOW - 1_262_304_000), Buffer.alloc(8));
const SERVICE_NOT_FOUND = 148;

let servers: TestServers;
let gateway: RecordingGateway;
let first: TestNode;
let second: TestNode;
/** The only one with a gateway. */
let third: TestNode;

beforeAll(async () => {
  [servers, gateway] = await Promise.all([startServers(), recordingGateway()]);
  const nodeAt = (address, gateways = []) =>
    prepareNode({
      servers,
      config: {
        address,
        link: { reconnectSeconds: 0.2 },
        ecall: { ...QUICK, gateways, deskSeconds: 0.2, alarmSeconds: 0.3 },
      },
    });
  [first, second, third] = [
    await nodeAt(1),
    await nodeAt(2),
    await nodeAt(3, [{ name: "main", url: gateway.url }]),
  ];
  await Promise.all([first, second, third].map((node) => node.start()));
});

afterAll(async () => {
  await Promise.all([first, second, third].map((node) => node?.close()));
  await Promise.all([servers?.stop(), gateway?.stop()]);
});

const dial = (node, allow = ["data"]) => ({
  address: node.config.address,
  connect: at(node.ports.egts),
  allow,
});
const idsAt = (unit) => [...new Set(gateway.cardsOf(unit).map(({ cardId }) => cardId))];

test("with nowhere to pass a call, a node opens the card itself and raises the alarm", async () => {
  await call(first, { tid: 1 }, msd(1));
  await theCall(first, 1, { ...state("NO_GATEWAY"), alarm: true });
});

test("a call goes from an edge through its centre to the terminal's home, which alone opens the card", async () => {
  await configure(third, { peers: [caller(2)] });
  await configure(second, { peers: [caller(1), dial(third)] });
  await configure(first, { topology: "star-edge", peers: [dial(second)] });
  await untilLinked(first, second, third);
  const vehicle = { numberPlate: "А002ВС77", brandAndModel: "Лада", color: "белый", allowIncomplete: true };
  expect(await first.api("PUT", `/api/v1/vehicles/${vinOf(2)}`, vehicle)).toMatchObject({ status: 200 });

  await call(first, { tid: 0, imei: "356307042441013", hdid: 3 }, msd(2, { automatic: false }), PROFILE);
  const ecall = await theCall(third, 2, {
    ...ACCEPTED,
    hasAccelerations: true,
    cameThrough: [1, 2],
    unitId: "356307042441013",
    card: { vehicleRegistryNumber: "А002ВС77" },
  });
  expect(ecall.timeline.map(({ kind }) => kind)).toContain("ECALL_EVENT_KIND_DESK_TIMED_OUT");
  await theCall(first, 2, { passedTo: 2, card: { cardId: ecall.card.cardId } }, PASSED);
  await theCall(second, 2, { passedTo: 3 }, PASSED);
  expect([await callsOf(first, 2), await callsOf(second, 2), idsAt(2)]).toEqual([
    [],
    [],
    [ecall.card.cardId],
  ]);
});

test("a call outlasts a broken link and a restart, and its repeat through another node makes no second card", async () => {
  await configure(third, { peers: [caller(2)] });
  await configure(first, { topology: "slave", peers: [caller(3)] });
  await configure(second, { topology: "star-edge", peers: [dial(third)] });
  const timeless = msd(3, { time: 0 });
  await call(first, { tid: 3 }, timeless);
  await theCall(first, 3, { ...state("PASSING"), alarm: true });
  await call(second, { tid: 3 }, timeless);
  await theCall(third, 3, ACCEPTED);

  await first.stop();
  await configure(third, { peers: [caller(1), caller(2)] });
  await first.rewriteConfig({ peers: [dial(third)] });
  await first.start();
  await theCall(first, 3, { alarm: false }, PASSED);
  await theCall(third, 3);
  expect(idsAt(3)).toHaveLength(1);
});

test("two nodes that pass one call to each other leave it with the lower address", async () => {
  await configure(first, { topology: "slave", peers: [caller(2)] });
  await configure(second, { topology: "slave", peers: [caller(1)] });
  for (const node of [first, second]) await call(node, { tid: 4 }, msd(4));
  await configure(second, { topology: "slave", peers: [dial(first)] });

  await theCall(first, 4, { ...state("NO_GATEWAY"), alarm: true });
  await theCall(second, 4, { passedTo: 1 }, PASSED);
});

test("another vendor's node gets the record at the highest priority, and its refusal leaves the card here", async () => {
  await configure(first, { topology: "slave", peers: [caller(9)] });
  const master = await joinAs(first, 9);
  master.onPacket = (packet) => master.confirm(packet, () => SERVICE_NOT_FOUND);
  await call(first, { tid: 5 }, msd(5));

  const { priority, route, records } = await master.next(isFor(ECALL.service));
  expect({ priority, route, ...records[0] }).toMatchObject({
    priority: 0,
    route: { pra: 1, rca: 9 },
    oid: 5,
    data: Buffer.from(msd(5)),
  });
  await theCall(first, 5, { ...state("NO_GATEWAY"), alarm: true });
});
