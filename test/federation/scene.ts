import {
  listenForParties,
  type NodeOptions,
  Party,
  type PartyServer,
  prepareNode,
  startServers,
  type TestNode,
  type TestServers,
  type WirePacket,
  wire,
} from "@apnk/testkit";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";

export const AUTH = 1;
export const TELEDATA = 2;
export const TRANSIT = ["data", "transit"];
export const LOOPBACK = "127.0.0.1";
/** SRC of a position: the panic button. */
export const PANIC = 13;
/** Unix seconds. Tests name a position by its offset from this time. */
export const START = Math.floor(Date.now() / 1000) - 6 * 3600;

const EPOCH_2010 = 1_262_304_000;
const NO_FEDERATION = { topology: "none", replication: "one-way", peers: [], routes: [], feeds: [] };

export interface Scene {
  servers: TestServers;
  /** Their addresses are 1, 2 and so on. */
  nodes: TestNode[];
}

/** Nodes for all the tests of a file, on one set of servers. Each test gives them its own peers. */
export function shareNodes(
  count: number,
  optionsOf: () => NodeOptions | Promise<NodeOptions>,
  use: (scene: Scene) => void,
) {
  const scene = { nodes: [] } as unknown as Scene;
  beforeAll(async () => {
    scene.servers = await startServers();
    for (let address = 1; address <= count; address++) {
      const { config, ...options } = await optionsOf();
      scene.nodes.push(
        await prepareNode({ ...options, servers: scene.servers, config: { ...config, address } }),
      );
    }
    await Promise.all(scene.nodes.map((node) => node.start()));
    use(scene);
  });
  afterAll(async () => {
    await Promise.all(scene.nodes.map((node) => node.close()));
    await scene.servers?.stop();
  });
}

/** Replaces the whole federation part of a running node's config. */
export async function configure(node: TestNode, federation: object = {}) {
  await node.rewriteConfig({ ...NO_FEDERATION, ...federation });
  await reload(node);
}

export async function reload(node: TestNode) {
  expect(await node.api("POST", "/api/v1/reload")).toMatchObject({ status: 200, body: { needRestart: [] } });
}

export function at(port: number) {
  return `${LOOPBACK}:${port}`;
}

/** A peer that dials in from loopback. */
export function caller(address: number, settings: object = {}) {
  return { address, from: LOOPBACK, allow: TRANSIT, ...settings };
}

export async function peerOf(node: TestNode, address: number) {
  return (await node.get("/api/v1/peers")).peers.find((peer) => peer.address === address);
}

export async function feedOf(node: TestNode, name: string) {
  return (await node.get("/api/v1/feeds")).feeds.find((feed) => feed.name === name);
}

export async function untilLinked(...nodes: TestNode[]) {
  for (const node of nodes) {
    const missing = async () =>
      (await node.get("/api/v1/peers")).peers.filter(({ links }) => links.length !== 1);
    await expect.poll(missing).toEqual([]);
  }
}

export async function untilDown(node: TestNode, address: number) {
  await expect.poll(async () => (await peerOf(node, address)).links).toEqual([]);
}

/** Waits until no feed owes anything and none has moved since the look before, so that nothing more will arrive. */
export async function untilQuiet(...nodes: TestNode[]) {
  let before: string | undefined;
  const stillToDo = async () => {
    const feeds = (await Promise.all(nodes.map((node) => node.get("/api/v1/feeds")))).flatMap(
      (list) => list.feeds,
    );
    const owing = feeds.filter(({ backlog }) => backlog > 0);
    const now = owing.length > 0 ? undefined : feeds.map(({ delivered }) => delivered).join();
    const isStill = now !== undefined && now === before;
    before = now;
    return isStill ? "nothing" : owing;
  };
  await expect.poll(stillToDo).toBe("nothing");
}

export async function connect(node: TestNode, from?: string) {
  const party = await Party.connect(node.ports.egts, from);
  onTestFinished(() => party.close());
  return party;
}

export async function terminalAt(node: TestNode, identity: wire.Identity, password?: string) {
  const terminal = await connect(node);
  expect(await terminal.logIn(wire.termIdentity(identity), password)).toBe(0);
  return terminal;
}

/** A scripted peer that has dialled in. It confirms everything. */
export async function joinAs(node: TestNode, address: number) {
  const peer = await connect(node);
  expect(await peer.logIn(wire.dispatcherIdentity(address))).toBe(0);
  return peer;
}

export async function listen(onParty: (party: Party) => void): Promise<PartyServer> {
  const server = await listenForParties(onParty);
  onTestFinished(server.close);
  return server;
}

export function isFor(service: number) {
  return ({ type, records }: WirePacket) => type !== 0 && records[0]?.service === service;
}

export function isKeepAlive({ bytes }: WirePacket) {
  return bytes.length === 11;
}

/** Makes a scripted server admit the node that dials it, and leaves data packets to `onData`. */
export function admit(party: Party, onData = (packet: WirePacket) => party.confirm(packet)) {
  party.onPacket = (packet) => {
    if (isFor(TELEDATA)(packet)) return onData(packet);
    party.confirm(packet);
    if (isFor(AUTH)(packet)) party.sendResultCode(0);
  };
}

/** Once a keep-alive is answered, the node has dealt with all that the party sent before it. */
export async function caughtUp(party: Party) {
  await party.responseTo(party.send({}).pid);
}

export function fix(second: number, details: Partial<wire.Fix> = {}) {
  return wire.position({ time: START + second, ...details });
}

export function range(count: number, first = 0) {
  return Array.from({ length: count }, (_, index) => first + index);
}

export function timeAt(second: number) {
  return new Date((START + second) * 1000).toISOString();
}

/** Has a terminal's positions confirmed. */
export async function report(terminal: Party, ...seconds: number[]) {
  expect(await terminal.deliver({}, ...seconds.map((second) => fix(second)))).toEqual(seconds.map(() => 0));
}

export async function trackOf(node: TestNode, unitId: number | string) {
  return (await node.positions(unitId)).map(({ time }) => Date.parse(time as string) / 1000 - START);
}

/** The positions in these packets, in the order they came. */
export function fixesIn(packets: WirePacket[]) {
  return packets
    .filter(isFor(TELEDATA))
    .flatMap(({ records, priority }) =>
      records
        .filter(({ subrecords }) => subrecords[0]?.type === 16)
        .map(({ oid, data }) => ({ oid, second: data.readUInt32LE(3) + EPOCH_2010 - START, priority })),
    );
}

export function secondsGot(party: Party) {
  return fixesIn(party.received).map(({ second }) => second);
}
