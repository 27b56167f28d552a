import { encodeSubrecord } from "@apnk/egts";
import { msdOf, startTrialGateway } from "@apnk/simulator";
import { Party, type TestNode, wire } from "@apnk/testkit";
import { expect, onTestFinished } from "vitest";
import type { Smsc } from "../sms/stage/smsc.ts";

export const ECALL = { service: 10 };
export const NOW = Math.floor(Date.now() / 1000);
export const QUICK = { retrySeconds: 0.1, pollSeconds: 0.1 };
/** SERVICE_INFO by which a terminal asks for ECALL. */
export const ASKS_FOR_ECALL = wire.subrecord(8, Buffer.of(10, 0, 0x80));

export function vinOf(unit: number) {
  return `XAPNK${String(unit).padStart(12, "0")}`;
}

export function msd(unit: number, changes: object = {}) {
  const crash = {
    vin: vinOf(unit),
    time: NOW,
    latitude: 55.75,
    longitude: 37.62,
    automatic: true,
    testCall: false,
  };
  return encodeSubrecord(msdOf({ ...crash, form: 2, messageId: 1, ...changes }));
}

export type RecordingGateway = Awaited<ReturnType<typeof recordingGateway>>;

/** A trial gateway that keeps every card it is given. */
export async function recordingGateway(port = 0) {
  const cards = [];
  const listen = { host: "127.0.0.1", port };
  const gateway = await startTrialGateway({
    listen,
    failureShare: 0,
    seed: 1,
    stepMs: 20,
    onCard: (card) => cards.push(card),
  });
  const cardsOf = (unit: number) => cards.filter((card) => card.vehicleIdentificationNumber === vinOf(unit));
  return { ...gateway, cards, cardsOf };
}

export async function connect(node: TestNode, from?: string) {
  const party = await Party.connect(node.ports.egts, from);
  onTestFinished(() => party.close());
  return party;
}

/** Logs in, and has the subrecords confirmed. */
export async function call(node: TestNode, identity: wire.Identity, ...subrecords: Uint8Array[]) {
  const terminal = await connect(node);
  expect(await terminal.logIn(wire.termIdentity(identity))).toBe(0);
  for (const subrecord of subrecords) expect(await terminal.deliver(ECALL, subrecord)).toEqual([0]);
  return terminal;
}

export async function putVehicle(node: TestNode, unit: number) {
  const vehicle = {
    numberPlate: `А${String(unit).padStart(3, "0")}ВС77`,
    brandAndModel: "Лада <Веста> & Co",
    color: "белый",
    allowIncomplete: true,
    unitId: String(unit),
    phone: `+791600000${String(unit).padStart(2, "0")}`,
  };
  expect(await node.api("PUT", `/api/v1/vehicles/${vinOf(unit)}`, vehicle)).toMatchObject({ status: 200 });
}

export function bySms(smsc: Smsc, phone: string, subrecord: Uint8Array) {
  return smsc.deliver(phone, wire.packet({ pid: 1 }, wire.record({ rn: 1, ...ECALL }, subrecord)));
}

export async function callsOf(node: TestNode, unit: number, query = "") {
  const { ecalls } = await node.get(`/api/v1/ecalls?${query}`);
  return ecalls.filter(
    ({ card, unitId }) => unitId === String(unit) || card.vehicleIdentificationNumber === vinOf(unit),
  );
}

/** Waits until the unit has exactly one call, and it matches. */
export async function theCall(node: TestNode, unit: number, expected: object = {}, query = "") {
  let calls = [];
  const look = async () => {
    calls = await callsOf(node, unit, query);
    return calls;
  };
  await expect.poll(look).toMatchObject([expected]);
  return calls[0];
}

export function state(name: string) {
  return { state: `ECALL_STATE_${name}` };
}

export function kindsOf({ timeline }) {
  return timeline.map(({ kind }) => kind.replace("ECALL_EVENT_KIND_", ""));
}
