import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import {
  pickPorts,
  prepareNode,
  runApnk,
  startServers,
  type TestNode,
  type TestServers,
  wire,
} from "@apnk/testkit";
import pg from "pg";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { bearer } from "../access/client.ts";
import { OK, Smsc } from "../sms/stage/smsc.ts";
import {
  ASKS_FOR_ECALL,
  bySms,
  call,
  callsOf,
  connect,
  ECALL,
  kindsOf,
  msd,
  NOW,
  putVehicle,
  QUICK,
  type RecordingGateway,
  recordingGateway,
  state,
  theCall,
  vinOf,
} from "./stage.ts";

const square = (west, south) => ({
  type: "Polygon",
  coordinates: [
    [
      [west, south],
      [west + 2, south],
      [west + 2, south + 2],
      [west, south + 2],
      [west, south],
    ],
  ],
});
const IN_THE_NORTH = { latitude: 59.9, longitude: 30.3 };
const IN_THE_EAST = { latitude: 56.8, longitude: 60.6 };
const AUTH_DENIED = 151;

let servers: TestServers;
let node: TestNode;
let smsc: Smsc;
let main: RecordingGateway;
let north: RecordingGateway;
let eastPort: number;

beforeAll(async () => {
  [servers, main, north, { egts: eastPort }] = await Promise.all([
    startServers(),
    recordingGateway(),
    recordingGateway(),
    pickPorts(),
  ]);
  smsc = await Smsc.open();
  const gateways = [
    { name: "main", url: main.url },
    { name: "north", url: north.url, borders: "north.geojson" },
    { name: "east", url: `http://127.0.0.1:${eastPort}/`, borders: "east.geojson" },
  ];
  const unverified = { callsPerMinute: 16, graceSeconds: 1, staySeconds: 2 };
  node = await prepareNode({
    servers,
    config: {
      sms: smsc.config(),
      terminals: { admit: "registered" },
      link: { loginTimeoutSeconds: 60 },
      ecall: { ...QUICK, gateways, deskSeconds: 3600, alarmSeconds: 0.3, unverified },
    },
  });
  await writeFile(join(node.directory, "north.geojson"), JSON.stringify(square(29, 59)));
  await writeFile(join(node.directory, "east.geojson"), JSON.stringify(square(60, 56)));
  await node.start();
  for (let unit = 1; unit <= 20; unit++)
    await node.api("PUT", `/api/v1/units/${unit}`, { group: unit === 1 ? "taxis" : "" });
});

afterAll(async () => {
  await node?.close();
  await Promise.all([servers?.stop(), main?.stop(), north?.stop(), smsc?.close()]);
});

const review = (id, body) => node.api("POST", `/api/v1/ecalls/${id}/review`, body);

test("a crash goes from the terminal to acceptance and its reaction events", async () => {
  await putVehicle(node, 1);
  const crash = await runApnk(["simulate", "crash", "--id", "1", "--server", `127.0.0.1:${node.ports.egts}`]);
  expect(crash).toMatchObject({ code: 0, stderr: "" });

  const ecall = await theCall(node, 1, { ...state("COMPLETED"), hasTrack: true, hasAccelerations: true });
  const { cardId, cardShortId, callTimestamp } = ecall.card;
  const place = { longitude: 135_423_360, positionCanBeTrusted: true };
  const card = {
    cardId: expect.stringMatching(/^\d{18}$/),
    cardShortId: "100001",
    terminalPhone: "+79160000001",
    declarantLanguageCode: "rus",
    automaticActivation: true,
    testCall: false,
    vehicleType: 1,
    vehicleIdentificationNumber: vinOf(1),
    vehiclePropulsionStorageType: 1,
    vehicleRegistryNumber: "А001ВС77",
    vehicleBodyColor: "белый",
    vehicleModel: "Лада <Веста> & Co",
    callTimestamp,
    vehicleLocation: {
      latitude: 200_720_880,
      ...place,
      timestamp: new Date(callTimestamp * 1000).toISOString().replace(".000", ""),
    },
    vehicleDirection: 0,
    recentVehicleLocation: [
      { latitude: 200_720_280, ...place },
      { latitude: 200_719_680, ...place },
    ],
    numberOfPassengers: 2,
    severeCrashEstimate: 7,
    crashInfo: { frontCrash: true },
  };
  expect(ecall.card).toEqual({ ...card, esgCardId: `112-${cardId}` });
  expect(main.cardsOf(1).at(-1)).toMatchObject({
    ...card,
    vehicleLocation: { timestamp: new Date(callTimestamp * 1000) },
  });
  expect(ecall).toMatchObject({ unverified: false, registered: true, damaged: false, gateway: "main" });
  expect(ecall.unifiedCard).toMatchObject({
    emergency: true,
    vehicleType: "M1",
    shortId: cardShortId,
    uniqueId: cardId,
  });
  const ambulance = ecall.timeline.filter(({ serviceType }) => serviceType === 4);
  expect(ambulance.map(({ eventType }) => eventType)).toEqual([1, 2, 8, 10, 16]);

  const { track, accelerations, messages } = await node.get(`/api/v1/ecalls/${cardId}/crash-data`);
  expect([track.length, accelerations.length, messages.map(({ type }) => type)]).toEqual([
    11,
    100,
    [40, 20, 62],
  ]);
  expect(Date.parse(track.at(-1).time)).toBe(callTimestamp * 1000);
  expect(Date.parse(accelerations.at(-1).time)).toBe(callTimestamp * 1000 + 198);
  expect((await node.cli("ecalls", "show", cardShortId)).stdout).toMatch(
    /А001ВС77.*ambulance: arrival at the scene/s,
  );
});

test("a crash that comes by SMS goes the same way, and its repeat over TCP joins it", async () => {
  await putVehicle(node, 17);
  expect(await bySms(smsc, "+79160000017", msd(17))).toBe(OK);
  await call(node, { tid: 17 }, msd(17, { messageId: 2 }));
  const card = { terminalPhone: "+79160000017", vehicleRegistryNumber: "А017ВС77" };
  expect(kindsOf(await theCall(node, 17, { ...state("COMPLETED"), unitId: "17", card }))).toContain(
    "REACTION",
  );
  expect(new Set(main.cardsOf(17).map(({ cardId }) => cardId)).size).toBe(1);
});

test("a repeat amends the card at the gateway of its region, and a resend changes nothing", async () => {
  const terminal = await call(node, { tid: 2 }, msd(2, IN_THE_NORTH));
  const { card } = await theCall(node, 2, { acceptedAt: expect.any(String), gateway: "north" });
  const repeat = msd(2, { ...IN_THE_NORTH, latitude: 60, form: "structured", messageId: 2 });
  expect(await terminal.deliver(ECALL, repeat, repeat, msd(2, IN_THE_NORTH))).toEqual([0, 0, 0]);

  await expect
    .poll(() => north.cardsOf(2).at(-1))
    .toMatchObject({
      cardId: card.cardId,
      esgCardId: card.esgCardId,
      vehicleLocation: { latitude: 216_000_000 },
    });
  expect(kindsOf(await theCall(node, 2)).filter((kind) => kind === "RECEIVED")).toHaveLength(2);
  expect(main.cardsOf(2)).toEqual([]);
});

test("the desk holds manual calls, and keeps false and test ones from System-112", async () => {
  await call(node, { tid: 3 }, msd(3, { automatic: false }));
  await call(node, { tid: 4 }, msd(4, { testCall: true }));
  await call(node, { tid: 5 }, msd(5, { automatic: false }));
  const waiting = { ...state("WAITING"), deskDeadline: expect.any(String) };
  const [mistake, trial, real] = [
    await theCall(node, 3, waiting),
    await theCall(node, 4, state("TEST")),
    await theCall(node, 5, waiting),
  ];

  expect((await review(mistake.card.cardId, { verdict: "ECALL_VERDICT_FALSE" })).body).toMatchObject(
    state("FALSE"),
  );
  expect((await review(trial.card.cardId, { verdict: "ECALL_VERDICT_TRUE" })).body.message).toMatch(
    /is a test call/,
  );
  expect(await review(real.card.cardId, { injuredPersons: 200 })).toMatchObject({ status: 400 });
  const place = "М-11, 58 км </x>&amp; ]]> \u{1F691}";
  const marked = await node.cli(
    "ecalls",
    "true",
    real.card.cardShortId,
    "--injured",
    "some",
    "--phone",
    "8 916 123-45-67",
    "--place",
    place,
  );
  expect(marked).toMatchObject({ code: 0 });

  await theCall(node, 5, { acceptedAt: expect.any(String) });
  expect(main.cardsOf(5)).toMatchObject([
    {
      automaticActivation: false,
      injuredPersons: 127,
      driverPhone: "+79161234567",
      vehicleLocationDescription: place,
    },
  ]);
  expect([...main.cardsOf(3), ...main.cardsOf(4)]).toEqual([]);
  expect((await review(real.card.cardId, { verdict: "ECALL_VERDICT_FALSE" })).body.message).toMatch(
    /by voice/,
  );
  expect(await review(mistake.card.cardId, { notes: "\0 pressed by a child" })).toMatchObject({
    status: 200,
  });
});

test("an undelivered card raises the alarm, a hand-over ends it, and delivery goes on", async () => {
  await call(node, { tid: 6 }, msd(6, IN_THE_EAST));
  const { card } = await theCall(
    node,
    6,
    { ...state("DELIVERING"), lastError: expect.stringMatching(/ECONNREFUSED/) },
    "alarm=true",
  );
  expect((await node.metrics()).sum("apnk_ecall_undelivered", { alarm: "true" })).toBe(1);
  const { body } = await node.api("POST", `/api/v1/ecalls/${card.cardId}/hand-over`, {
    notes: "taken by desk 4",
  });
  expect(body).toMatchObject({ ...state("HANDED_OVER"), alarm: false });

  const east = await recordingGateway(eastPort);
  onTestFinished(east.stop);
  const ecall = await theCall(node, 6, { acceptedAt: expect.any(String), alarm: false, lastError: "" });
  expect(kindsOf(ecall)).toEqual(expect.arrayContaining(["FAILED", "ALARM", "HANDED_OVER", "ACCEPTED"]));
});

test("a damaged MSD opens a card with what can be read", async () => {
  await call(node, { tid: 7 }, msd(7).subarray(0, 37));
  await call(node, { tid: 8 }, wire.subrecord(40, Buffer.of(1, 9, 9, 9)));
  await theCall(node, 7, {
    damaged: true,
    acceptedAt: expect.any(String),
    card: { vehicleLocation: { latitude: 200_700_000 } },
  });
  const noise = await theCall(node, 8, {
    ...state("WAITING"),
    damaged: true,
    faults: ["version: 9 is not 1, 2 or 3"],
  });
  expect(Object.keys(noise.card)).toEqual(["cardId", "cardShortId", "recentVehicleLocation"]);
});

test("the stream goes on from a list's revision, and a token of a group sees only its own calls", async () => {
  const { body } = await node.api("POST", "/api/v1/tokens", {
    name: "taxis",
    role: "ROLE_ECALL_DESK",
    groups: ["taxis"],
  });
  const { revision } = await node.get("/api/v1/ecalls?pageSize=1");
  await call(node, { tid: 9 }, msd(9, { testCall: true }));
  const firstSeenBy = async (token) => {
    const stream = await fetch(node.url(`/api/v1/ecalls/watch?afterRevision=${revision}`), {
      headers: bearer(token),
    });
    let text = "";
    for await (const chunk of stream.body.pipeThrough(new TextDecoderStream())) {
      text += chunk;
      const seen = text
        .split("\n")
        .slice(0, -1)
        .filter(Boolean)
        .map((line) => JSON.parse(line));
      const trial = seen.find(({ card }) => card.testCall);
      if (trial) return trial.unitId;
    }
  };
  const watching = Promise.all([firstSeenBy(node.token), firstSeenBy(body.secret)]);
  await call(node, { tid: 1 }, msd(1, { testCall: true }));
  expect(await watching).toEqual(["9", "1"]);

  const scoped = { headers: bearer(body.secret) };
  const { ecalls } = await (await fetch(node.url("/api/v1/ecalls"), scoped)).json();
  expect(new Set(ecalls.map(({ unitId }) => unitId))).toEqual(new Set(["1"]));
  const hidden = `/api/v1/ecalls/${(await theCall(node, 9)).card.cardId}`;
  const post = { ...scoped, method: "POST", body: "{}" };
  const replies = [
    fetch(node.url(hidden), scoped),
    fetch(node.url(`${hidden}/crash-data`), scoped),
    fetch(node.url(`${hidden}/review`), post),
    fetch(node.url(`${hidden}/hand-over`), post),
  ];
  expect((await Promise.all(replies)).map(({ status }) => status)).toEqual([404, 404, 404, 404]);
});

describe("a sender that is not admitted", () => {
  const UNREGISTERED = { unverified: true, registered: false, acceptedAt: expect.any(String) };

  test("can call after its login is refused, and gains nothing else", async () => {
    const terminal = await connect(node, "127.0.0.2");
    expect(await terminal.logIn(wire.termIdentity({ tid: 101 }))).toBe(AUTH_DENIED);
    const others = [
      terminal.send({ service: 1 }, wire.termIdentity({ tid: 2 })).pid,
      terminal.send({ oid: 2 }, wire.position({ time: NOW })).pid,
    ];
    expect(await terminal.deliver(ECALL, msd(101))).toEqual([0]);
    await theCall(node, 101, { ...UNREGISTERED, unitId: "101" });
    await terminal.closed;
    expect(terminal.received.filter(({ rpid }) => others.includes(rpid))).toEqual([]);
    expect(await node.positions(2)).toEqual([]);
  });

  test("is told that it is in if it asks for ECALL, and keeps its teledata", async () => {
    const terminal = await connect(node, "127.0.0.2");
    expect(await terminal.logIn(Buffer.concat([wire.termIdentity({ tid: 102 }), ASKS_FOR_ECALL]))).toBe(0);
    const { pid } = terminal.send({}, wire.position({ time: NOW }));
    expect(await terminal.deliver(ECALL, msd(102))).toEqual([0]);
    await theCall(node, 102, UNREGISTERED);
    await terminal.closed;
    expect(terminal.received.filter(({ rpid }) => rpid === pid)).toEqual([]);
    expect((await node.get("/api/v1/refusals")).refusals.map(({ id }) => id)).toContain("102");
  });

  test("needs neither a login nor an OID, but is left unconfirmed past a limit that spares the others", async () => {
    const stranger = await connect(node, "127.0.0.3");
    for (const unit of [107, 108, 109, 110, 111, 112, 113, 114])
      expect(await stranger.deliver(ECALL, msd(unit))).toEqual([0]);
    await theCall(node, 111, { ...UNREGISTERED, unitId: "" });
    const { pid } = stranger.send(ECALL, msd(115));
    await expect.poll(async () => (await node.metrics()).sum("apnk_ecall_limited_records_total")).toBe(1);

    expect(await stranger.deliver(ECALL, msd(114, { messageId: 2 }))).toEqual([0]);
    expect(await stranger.deliver({ ...ECALL, oid: 10 }, msd(10))).toEqual([0]);
    expect(await (await connect(node, "127.0.0.4")).deliver(ECALL, msd(116))).toEqual([0]);
    expect(stranger.received.filter(({ rpid }) => rpid === pid)).toEqual([]);
    expect(await callsOf(node, 115)).toEqual([]);
  });
});

test("a call is not confirmed before it is committed", async () => {
  const terminal = await call(node, { tid: 11 });
  const blocker = new pg.Client(node.config.servers.postgres);
  await blocker.connect();
  onTestFinished(() => blocker.end());
  await blocker.query("BEGIN; LOCK ecall.parts");
  const { pid } = terminal.send(ECALL, msd(11));
  await expect
    .poll(async () => (await blocker.query("SELECT FROM pg_locks WHERE NOT granted")).rowCount)
    .toBeGreaterThan(0);
  expect(await terminal.deliver({}, wire.position({ time: NOW }))).toEqual([0]);
  expect(terminal.received.filter(({ rpid }) => rpid === pid)).toEqual([]);

  await blocker.query("COMMIT");
  expect((await terminal.responseTo(pid)).confirmations).toMatchObject([{ status: 0 }]);
});
