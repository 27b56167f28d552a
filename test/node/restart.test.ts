import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Party, startNode, type TestNode, wire } from "@apnk/testkit";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { point, secondOf, upTo } from "./stage/traffic.ts";

const TERMINALS = 12;
const PACKETS_IN_FLIGHT = 4;

// With private servers, as an operator's first node has.
let node: TestNode;
beforeAll(async () => {
  node = await startNode();
});
afterAll(() => node?.close());

/** Terminals that send as fast as they are answered, until their links close. */
async function startLoad(firstId) {
  const terminals = await Promise.all(
    upTo(TERMINALS).map(async (index) => {
      const party = await Party.connect(node.ports.egts);
      await party.logIn(wire.termIdentity({ tid: firstId + index }));
      return { id: firstId + index, party, sent: 0, confirmed: [] };
    }),
  );
  async function keepSending(terminal) {
    while (!terminal.party.isClosed) {
      const seconds = upTo(3).map(() => -terminal.sent++);
      const statuses = await terminal.party
        .deliver({}, ...seconds.map((second) => point(second)))
        .catch(() => []);
      terminal.confirmed.push(...seconds.filter((_, index) => statuses[index] === 0));
    }
  }
  const ended = Promise.all(
    terminals.flatMap((terminal) => upTo(PACKETS_IN_FLIGHT).map(() => keepSending(terminal))),
  );
  await expect
    .poll(() => Math.min(...terminals.map(({ confirmed }) => confirmed.length)))
    .toBeGreaterThan(150);
  return { terminals, ended };
}

/** Otherwise PostgreSQL would finish its work in the time that the kill takes, and hide an early confirmation. */
function freezePostgres() {
  const [postmaster] = readFileSync(join(node.directory, "data/postgres/data/postmaster.pid"), "utf8").split(
    "\n",
  );
  const workers = execFileSync("pgrep", ["-P", postmaster], { encoding: "utf8" }).trim().split("\n");
  for (const pid of [postmaster, ...workers]) {
    try {
      process.kill(Number(pid), "SIGSTOP");
    } catch (error) {
      expect(error.code).toBe("ESRCH");
    }
  }
}

async function trackOf({ id }) {
  return (await node.positions(id)).map(secondOf);
}

describe("a node under load", () => {
  it("that is killed with all its servers has every confirmed record after a restart, once", async () => {
    const { terminals, ended } = await startLoad(1000);
    freezePostgres();
    await sleep(200);
    await node.kill({ servers: true });
    await ended;
    await node.start();

    for (const terminal of terminals) {
      const track = await trackOf(terminal);
      const stored = new Set(track);
      expect(terminal.confirmed.filter((second) => !stored.has(second))).toEqual([]);
      expect(track).toHaveLength(stored.size);
    }
  });

  it("that gets SIGTERM confirms all that it has stored, and exits with 0", async () => {
    const { terminals, ended } = await startLoad(2000);
    expect(await node.stop()).toEqual({ code: 0, signal: null });
    await ended;
    await node.start();

    for (const terminal of terminals)
      expect(new Set(await trackOf(terminal))).toEqual(new Set(terminal.confirmed));
  });
});
