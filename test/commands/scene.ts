import { startFleet } from "@apnk/simulator";
import { type Party, type TestNode, type WirePacket, wire } from "@apnk/testkit";
import { expect, onTestFinished } from "vitest";
import { isFor, terminalAt } from "../federation/scene.ts";

// COMMAND_DATA by hand, from annex 8, tables 10 to 12.

export const COMMANDS = 4;
export const FIRMWARE = 9;
export const CT = { comconf: 1, msgconf: 2, msgfrom: 3, msgto: 4, com: 5, delcom: 6, deliv: 8 };
export const CC = { ok: 0, error: 1, ill: 2, del: 3, nfound: 4, nconf: 5, inprog: 6 };
export const DOUT_ON = { name: "EGTS_FLEET_DOUT_ON", value: 5 };
/** ADR, SZ and ACT, CCD and DT. */
export const DOUT_ON_BODY = "0000 00 0900 0500";
export const GET_POS_BODY = "0000 00 0c00";

export interface Got {
  packet: WirePacket;
  type: number;
  confirmation: number;
  cid: number;
  sid: number;
  /** From the flags on, in hexadecimal. */
  rest: string;
}

let lastUnit = 1000;

export function newUnit(): number {
  return ++lastUnit;
}

export function hex(text: string): string {
  return text.replaceAll(" ", "");
}

export function commandData(type: number, confirmation: number, cid: number, body = "", sid = 0): Buffer {
  const fields = [Buffer.of((type << 4) | confirmation), wire.uint(4, cid), wire.uint(4, sid), Buffer.of(0)];
  return wire.subrecord(51, ...fields, Buffer.from(hex(body), "hex"));
}

function commandsIn(packet: WirePacket): Got[] {
  const bodies = packet.records.flatMap(({ service, subrecords }) =>
    service === COMMANDS ? subrecords.filter(({ type }) => type === 51) : [],
  );
  return bodies.map(({ body }) => ({
    packet,
    type: body.readUInt8(0) >> 4,
    confirmation: body.readUInt8(0) & 15,
    cid: body.readUInt32LE(1),
    sid: body.readUInt32LE(5),
    rest: body.subarray(9).toString("hex"),
  }));
}

export function allGot(party: Party): Got[] {
  return party.received.flatMap(commandsIn);
}

export async function nextGot(party: Party, type = CT.com): Promise<Got> {
  const find = (packet: WirePacket): Got | undefined => commandsIn(packet).find((got) => got.type === type);
  return find(await party.next((packet) => find(packet) !== undefined)) as Got;
}

/** It goes on confirming everything else. */
export function ignoreCommands(party: Party): void {
  party.onPacket = (packet) => isFor(COMMANDS)(packet) || party.confirm(packet);
}

export async function answer(
  party: Party,
  { cid }: { cid: number },
  confirmation = CC.ok,
  body = "",
  type = CT.comconf,
): Promise<void> {
  expect(await party.deliver({ service: COMMANDS }, commandData(type, confirmation, cid, body))).toEqual([0]);
}

export async function register(node: TestNode, fields: object = {}, unit = newUnit()): Promise<number> {
  expect((await node.api("PUT", `/api/v1/units/${unit}`, fields)).status).toBe(200);
  return unit;
}

export async function online(node: TestNode, identity = {}) {
  const unit = newUnit();
  return { unit, terminal: await terminalAt(node, { tid: unit, ...identity }) };
}

export async function simulate(node: TestNode, vehicles = 1, onEvent = () => {}) {
  const units = Array.from({ length: vehicles }, newUnit);
  const servers = [{ host: "127.0.0.1", port: node.ports.egts }];
  const fleet = startFleet({
    servers,
    vehicles,
    firstId: BigInt(units[0]),
    seed: 1,
    intervalSeconds: 3600,
    onEvent,
  });
  onTestFinished(() => fleet.stop());
  await expect.poll(() => fleet.counts().online).toBe(vehicles);
  return units;
}

export async function commandsOf(node: TestNode, batch) {
  return (await node.get(`/api/v1/commands?batchId=${batch.id}`)).commands;
}

export async function send(node: TestNode, unit: number | string, request: object = DOUT_ON) {
  const { status, body } = await node.api("POST", `/api/v1/units/${unit}/commands`, request);
  expect(status, body.message).toBe(200);
  return body;
}

export function read(node: TestNode, { id }) {
  return node.get(`/api/v1/commands/${id}`);
}

export async function cancel(node: TestNode, { id }) {
  return (await node.api("POST", `/api/v1/commands/${id}/cancel`)).body;
}

export function stateOf({ state }): string {
  return state.replace("COMMAND_STATE_", "");
}

export async function until(node: TestNode, command, state: string) {
  await expect.poll(async () => stateOf(await read(node, command))).toBe(state);
  return read(node, command);
}

export async function untilDetail(node: TestNode, command, detail: string): Promise<void> {
  await expect.poll(async () => (await read(node, command)).detail).toContain(detail);
}

/** Commands go in order, so once a later one has come, no earlier one still can. */
export async function expectNothingElse(
  node: TestNode,
  unit: number | string,
  terminal: Party,
  cidsSoFar: number[],
) {
  const { cid } = await send(node, unit, { name: "EGTS_FLEET_GET_STATE" });
  const cids = (): number[] => [
    ...new Set(allGot(terminal).flatMap((got) => (got.type === CT.com ? [got.cid] : []))),
  ];
  await expect.poll(cids).toContain(cid);
  expect(cids()).toEqual([...cidsSoFar, cid]);
}

/** The messages of a REST stream so far. */
export async function openStream(node: TestNode, path: string, token = node.token) {
  const leaving = new AbortController();
  const reply = await fetch(node.url(path), {
    headers: { authorization: `Bearer ${token}` },
    signal: leaving.signal,
  });
  let text = "";
  const ended = (async () => {
    for await (const chunk of reply.body.pipeThrough(new TextDecoderStream())) text += chunk;
  })().catch(() => {});
  const messages = () =>
    text
      .split("\n")
      .slice(0, -1)
      .filter(Boolean)
      .map((line) => JSON.parse(line));
  return { status: reply.status, messages, ended, close: () => leaving.abort() };
}
