import { setTimeout as sleep } from "node:timers/promises";
import { wire } from "@apnk/testkit";
import { describe, it, vi } from "vitest";
import { shareScene } from "./stage/scene.ts";
import { AUTH, keepAlive, point } from "./stage/traffic.ts";

const link = {
  responseTimeoutSeconds: 0.7,
  resendAttempts: 3,
  loginTimeoutSeconds: 2,
  idleTimeoutSeconds: 3.5,
};
const scene = shareScene({ config: { link } });

// The tests only wait, so they all wait together.
vi.setConfig({ maxConcurrency: 20 });

/** Longer than each of the timers above. */
const OUTLAST_MS = 3800;

async function watch() {
  const sinceMs = performance.now();
  const party = await scene.connect();
  const closedAfter = party.closed.then(() => (performance.now() - sinceMs) / 1000);
  return { party, log: scene.logOf(party), closedAfter };
}

/** Sends keep-alives for OUTLAST_MS, and says whether the link bore it. */
async function staysOpen(party, send = keepAlive) {
  const untilMs = performance.now() + OUTLAST_MS;
  try {
    while (performance.now() < untilMs) await Promise.all([send(party), sleep(200)]);
    await send(party);
    return true;
  } catch {
    return false;
  }
}

async function dripUntilClosed(party) {
  party.socket.write(wire.packet({ pid: 9 }, Buffer.alloc(5000)).subarray(0, 11));
  while (!party.isClosed) await sleep(100, party.socket.write(Buffer.of(0)));
}

const verdictsTo = (party) => party.received.filter(({ type }) => type === 1).map(({ bytes }) => bytes);

describe.concurrent("RESULT_CODE", () => {
  it("is resent unchanged TL_RESEND_ATTEMPTS times, and then the link is closed", async ({ expect }) => {
    const { party, log, closedAfter } = await watch();
    party.onPacket = () => {};
    await party.logIn(wire.termIdentity({ tid: scene.newId() }));
    while (!party.isClosed) await Promise.allSettled([keepAlive(party), sleep(200)]);

    expect(await closedAfter).toBeGreaterThan(link.responseTimeoutSeconds * 4);
    expect(verdictsTo(party)).toEqual(new Array(4).fill(verdictsTo(party)[0]));
    await expect.poll(log).toContain("did not answer");
  });

  it.for([
    ["in full", (party, verdict) => party.confirm(verdict)],
    ["by a bare RESPONSE", (party, { pid }) => party.socket.write(wire.response({ pid: 500 }, pid, 0))],
  ])("that is confirmed %s leaves the link open", async ([, confirm], { expect }) => {
    const party = await scene.connect();
    party.onPacket = (verdict) => confirm(party, verdict);
    await party.logIn(wire.termIdentity({ tid: scene.newId() }));
    expect(await staysOpen(party)).toBe(true);
  });

  it("need not be confirmed by a terminal that goes on to send data", async ({ expect }) => {
    const party = await scene.connect();
    party.onPacket = () => {};
    await party.logIn(wire.termIdentity({ tid: scene.newId() }));
    await party.deliver({}, point(1));
    expect(await staysOpen(party)).toBe(true);
  });

  it("may be confirmed with RTE=1 by a terminal that routes every packet", async ({ expect }) => {
    const party = await scene.connect();
    const route = { pra: 0, rca: 1, ttl: 3 };
    party.onPacket = ({ pid, records: [{ rn }] }) => {
      const confirmation = wire.record({ rn: party.nextRn(), ...AUTH }, wire.recordResponse(rn));
      party.socket.write(wire.response({ pid: party.nextPid(), route }, pid, 0, confirmation));
    };
    await party.logIn(wire.termIdentity({ tid: scene.newId(), hdid: 1 }), undefined, { route });
    expect(await staysOpen(party)).toBe(true);
  });
});

describe.concurrent("the login deadline", () => {
  it("closes a silent connection", async ({ expect }) => {
    const { log, closedAfter } = await watch();
    expect(await closedAfter).toBeGreaterThan(link.loginTimeoutSeconds);
    await expect.poll(log).toContain("link.loginTimeoutSeconds");
  });

  it("is not put off by keep-alives", async ({ expect }) => {
    expect(await staysOpen(await scene.connect())).toBe(false);
  });

  it("is not put off by a packet that drips in", async ({ expect }) => {
    const { party, log } = await watch();
    await dripUntilClosed(party);
    await expect.poll(log).toContain("link.loginTimeoutSeconds");
  });

  it("is not put off by logins that never succeed", async ({ expect }) => {
    const repeatIdentity = (party) => party.deliver(AUTH, wire.dispatcherIdentity(0xffff_ffff));
    expect(await staysOpen(await scene.connect(), repeatIdentity)).toBe(false);
  });

  it("does not apply to a relay that delivers data", async ({ expect }) => {
    const relay = await scene.connect();
    await relay.deliver({ oid: scene.newId() }, point(1));
    expect(await staysOpen(relay)).toBe(true);
  });

  it("ends the wait for a password, with nothing stored and the refusal listed", async ({ expect }) => {
    const tid = scene.newId();
    await scene.register(tid, { password: "unsaid" });
    const { party } = await watch();
    party.send(AUTH, wire.termIdentity({ tid }));
    party.send({}, point(1));
    await party.closed;

    expect(party.received.filter(({ type }) => type === 0).map(({ rpid }) => rpid)).toEqual([1]);
    expect(await scene.track(tid)).toEqual([]);
    await expect.poll(() => scene.refusal(tid)).toMatchObject({ reason: "REFUSAL_REASON_PASSWORD_MISSING" });
    await expect.poll(() => scene.metric("apnk_unanswered_bytes")).toBe(0);
  });
});

describe.concurrent("the idle timeout", () => {
  it("closes a terminal that has fallen silent", async ({ expect }) => {
    const { party, log, closedAfter } = await watch();
    await party.logIn(wire.termIdentity({ tid: scene.newId() }));
    expect(await closedAfter).toBeGreaterThan(link.idleTimeoutSeconds);
    await expect.poll(log).toContain("link.idleTimeoutSeconds");
  });

  it("is not put off by a packet that drips in and never ends", async ({ expect }) => {
    const { party, log } = await watch();
    await party.logIn(wire.termIdentity({ tid: scene.newId() }));
    await dripUntilClosed(party);
    await expect.poll(log).toContain("link.idleTimeoutSeconds");
  });
});
