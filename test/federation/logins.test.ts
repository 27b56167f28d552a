import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { connect as connectTls, createServer as createTlsServer } from "node:tls";
import { Party, pickPorts, type TestNode, wire } from "@apnk/testkit";
import { afterAll, beforeEach, describe, expect, it, onTestFinished } from "vitest";
import {
  AUTH,
  admit,
  at,
  caller,
  configure,
  connect,
  fix,
  isFor,
  LOOPBACK,
  listen,
  peerOf,
  shareNodes,
  trackOf,
  untilLinked,
} from "./scene.ts";

const directory = mkdtempSync(join(tmpdir(), "apnk-tls-"));
afterAll(() => rmSync(directory, { recursive: true }));

/** Self-signed, so each is its own authority. */
function makeCertificate(name: string) {
  const files = { cert: join(directory, `${name}.pem`), key: join(directory, `${name}.key`) };
  const options = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=${name}.test`.split(
    " ",
  );
  execFileSync("openssl", [...options, "-out", files.cert, "-keyout", files.key], { stdio: "pipe" });
  return { files, cert: readFileSync(files.cert), key: readFileSync(files.key) };
}

const [ours, theirs, other] = ["ours", "theirs", "other"].map(makeCertificate);

let node: TestNode;
let tlsPort: number;

shareNodes(
  1,
  async () => {
    const ports = await pickPorts();
    tlsPort = (await pickPorts(Object.values(ports))).egts;
    const egts = [at(ports.egts), { at: at(tlsPort), tls: { ...ours.files, ca: theirs.files.cert } }];
    return {
      ports,
      config: { listen: { egts }, terminals: { admit: "registered" }, link: { reconnectSeconds: 0.2 } },
    };
  },
  ({ nodes }) => {
    [node] = nodes;
  },
);

beforeEach(() => configure(node));

describe("a peer that dials in", () => {
  const both = { from: "127.0.0.2", password: "secret" };

  it.each([
    [0, "the right password", { password: "secret" }, LOOPBACK, "secret"],
    [151, "a wrong password", { password: "secret" }, LOOPBACK, "Secret"],
    [151, "a wrong user", { user: "admin", password: "secret" }, LOOPBACK, "secret"],
    [0, "an address in its network", { from: "127.0.0.2/31" }, "127.0.0.3", undefined],
    [151, "another address", { from: "127.0.0.2/31" }, "127.0.0.4", undefined],
    [0, "both, where both are set", both, "127.0.0.2", "secret"],
    [151, "the password alone, where both are set", both, LOOPBACK, "secret"],
    [151, "the address alone, where both are set", both, "127.0.0.2", "guess"],
    [151, "no proof set, since this node is to dial it", { connect: "DIALLED" }, LOOPBACK, undefined],
    [151, "its address as DID, where it has another", { from: LOOPBACK, did: 70_000 }, LOOPBACK, undefined],
    [151, "no TLS, where TLS is required", { from: LOOPBACK, tls: true }, LOOPBACK, undefined],
  ])("gets %i with %s", async (result, _, settings, from, password) => {
    const dialled = settings.connect && { connect: at((await listen((party) => party.close())).port) };
    await configure(node, { peers: [{ address: 2, ...settings, ...dialled }] });
    const peer = await connect(node, from);
    expect(await peer.logIn(wire.dispatcherIdentity(2), password)).toBe(result);
    expect((await peerOf(node, 2)).links).toHaveLength(result === 0 ? 1 : 0);
    expect(node.output).not.toContain("secret");
  });

  it.each([
    ["its own DID", wire.dispatcherIdentity(70_000), "secret"],
    ["base64 of user:password in DSCR", wire.dispatcherIdentity(70_000, btoa("user:secret")), undefined],
    ["DID 0xFFFFFFFF and its user name", wire.dispatcherIdentity(0xffff_ffff), "secret"],
  ])("logs in with %s", async (_, identity, password) => {
    await configure(node, {
      peers: [{ address: 2, kind: "platform", did: 70_000, user: "user", password: "secret" }],
    });
    expect(await (await connect(node)).logIn(identity, password)).toBe(0);
    expect((await peerOf(node, 2)).state).toBe("PEER_STATE_UP");
  });

  it("with no login is known by its address, and vouches for units that are not registered", async () => {
    await configure(node, {
      peers: [caller(2, { kind: "platform", allow: ["data"], login: false, from: "127.0.0.2" })],
    });
    expect(await (await connect(node, "127.0.0.2")).deliver({ oid: 101 }, fix(1))).toEqual([0]);
    expect(await (await connect(node, "127.0.0.3")).deliver({ oid: 101 }, fix(2))).toEqual([151]);
    expect(await trackOf(node, 101)).toEqual([1]);
  });
});

describe("a peer that this node dials", () => {
  it("is given DISPATCHER_IDENTITY in packet 1, and the password when it asks", async () => {
    const server = await listen(() => {});
    const login = { loginAs: 70_000, user: "north", password: "secret" };
    await configure(node, { peers: [{ address: 2, connect: at(server.port), ...login }] });
    await expect.poll(() => server.parties).toHaveLength(1);
    const [peer] = server.parties;

    expect(await peer.next(isFor(AUTH))).toMatchObject({
      pid: 1,
      records: [{ data: wire.dispatcherIdentity(70_000) }],
    });
    peer.send({ service: AUTH }, wire.subrecord(6, Buffer.of(0)));
    expect((await peer.next(isFor(AUTH))).records[0].data).toEqual(wire.authInfo("north", "secret"));
    expect((await peerOf(node, 2)).state).toBe("PEER_STATE_CONNECTING");
    peer.sendResultCode(0);
    await untilLinked(node);
    expect(await peer.deliver({ oid: 102, route: { pra: 2, rca: 1, ttl: 1 } }, fix(1))).toEqual([0]);
  });
});

describe("TLS", () => {
  function dialIn({ cert, key }) {
    const party = new Party(
      connectTls({ host: LOOPBACK, port: tlsPort, servername: "ours.test", ca: ours.cert, cert, key }),
    );
    onTestFinished(() => party.close());
    return party;
  }

  async function dialOut(tls: object) {
    const parties: Party[] = [];
    const options = { cert: theirs.cert, key: theirs.key, ca: ours.cert, requestCert: true };
    const server = createTlsServer(options, (socket) => {
      parties.push(new Party(socket));
      admit(parties.at(-1));
    });
    await once(server.listen(0, LOOPBACK), "listening");
    onTestFinished(() => {
      server.close();
      for (const party of parties) party.close();
    });
    await configure(node, {
      peers: [{ address: 2, connect: at(server.address().port), tls: { ...ours.files, ...tls } }],
    });
    return parties;
  }

  it("admits a peer with a certificate that the listener trusts, and no other", async () => {
    await configure(node, { peers: [caller(2, { tls: true })] });
    await expect(dialIn(other).logIn(wire.dispatcherIdentity(2))).rejects.toThrow("the link closed");
    expect(await dialIn(theirs).logIn(wire.dispatcherIdentity(2))).toBe(0);
    expect((await peerOf(node, 2)).links).toMatchObject([{ tls: true, dialled: false }]);
  });

  it("dials with this node's certificate, and carries data", async () => {
    const parties = await dialOut({ ca: theirs.files.cert, serverName: "theirs.test" });
    await expect.poll(() => peerOf(node, 2)).toMatchObject({ links: [{ tls: true, dialled: true }] });
    expect(await parties[0].deliver({ oid: 103 }, fix(1))).toEqual([0]);
  });

  it.each([
    ["another authority", { ca: other.files.cert, serverName: "theirs.test" }, /self.signed/],
    ["another name", { ca: theirs.files.cert, serverName: "other.test" }, /does not match/],
  ])("says nothing to a server with a certificate of %s", async (_, tls, cause) => {
    const parties = await dialOut(tls);
    await expect.poll(async () => (await peerOf(node, 2)).lastError).toMatch(cause);
    expect(parties.flatMap(({ received }) => received)).toEqual([]);
  });
});
