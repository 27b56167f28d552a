import { compose, summarise } from "@apnk/commands";
import { Arrival, CommandNote } from "@apnk/contracts/bus";
import { writeRecord } from "@apnk/egts";
import fc from "fast-check";
import { expect, it } from "vitest";
import { openArrival } from "../inbox/letters.ts";
import { takeLetter } from "../inbox/service.ts";
import { takeRepayment } from "./debts.ts";
import { Ledger } from "./ledger.ts";
import { cancel } from "./life.ts";
import { takeReport } from "./over-link.ts";
import { takeOfferResult } from "./over-peer.ts";
import { plan } from "./plan.ts";
import { schedule } from "./schedule.ts";
import { encodeCommand, renumber } from "./wire.ts";

const UNIT = "7";
const ADDRESSES = [1, 2, 3];

const isUndelivered = ({ kind, dueAtMs }) => kind === "command" && dueAtMs !== undefined;

/** Three nodes' queues, each of which believes that the terminal is at one of the others. */
class World {
  nowMs = 1000;
  link = undefined;
  /** Whatever is on its way between nodes. It can come late, twice or never. */
  inTransit = [];
  /** What the terminal has confirmed, and when. A CID can change on the way, so a command is known by its SID. */
  obeyed = [];
  isConfirming = true;
  #count = 0;
  #entries = new Map(ADDRESSES.map((address) => [address, []]));

  entriesAt(address) {
    return this.#entries.get(address);
  }

  change(ownAddress, work) {
    const newNumber = () => ++this.#count;
    const rules = {
      ownAddress,
      responseTimeoutMs: 5000,
      reconnectMs: 30_000,
      maxPerUnit: 100,
      newId: () => String(newNumber()),
      newNumber,
    };
    const ledger = new Ledger(structuredClone(this.entriesAt(ownAddress)), rules, this.nowMs);
    const result = work(ledger);
    schedule(ledger.of(UNIT));
    this.#entries.set(ownAddress, ledger.of(UNIT));
    for (const errand of ledger.errands) this.#run(ownAddress, errand);
    return result;
  }

  give(lifetimeMs) {
    const { command } = compose({ name: "DOUT_ON", value: 1 });
    const sid = ++this.#count;
    const draft = {
      unitId: UNIT,
      kind: "command",
      sid,
      data: encodeCommand({ ...command, sourceId: sid }),
      summary: summarise(command),
      sender: "",
    };
    return this.change(1, (ledger) => ledger.add({ ...draft, expiresAtMs: this.nowMs + lifetimeMs }));
  }

  logIn(address) {
    this.link = address && { address, instance: "", loggedInAtMs: ++this.nowMs };
  }

  turn(address) {
    const link = this.link?.address === address ? this.link : undefined;
    const ways = ADDRESSES.filter((other) => other !== address).map((other) => ({
      address: other,
      isGuess: false,
    }));
    this.change(address, (ledger) => plan(ledger, UNIT, { link, ways, heldTags: new Map() }));
  }

  settle(rounds) {
    for (let round = 0; round < rounds; round++) {
      this.nowMs += 2000;
      for (const address of ADDRESSES) this.turn(address);
      while (this.inTransit.length > 0) this.inTransit.shift()();
    }
  }

  #run(from, errand) {
    const { kind, entry, debt } = errand;
    if (kind === "post") {
      const result = {
        fate: this.isConfirming ? "PARCEL_FATE_CONFIRMED" : "PARCEL_FATE_UNCONFIRMED",
        code: 0,
      };
      if (this.isConfirming && entry.kind === "command")
        this.obeyed.push({ sid: entry.sid, atMs: this.nowMs });
      this.change(from, (ledger) =>
        takeReport(ledger, { unitId: UNIT, tag: errand.tag, instance: "", result }),
      );
    } else if (kind === "offer") {
      const { attempt, expiresAtMs, origin } = entry;
      const note =
        entry.kind === "command"
          ? { attempt, expiresAtMs, path: [...(origin?.path ?? []), from] }
          : undefined;
      this.#send(from, errand.to, renumber(entry.data, entry.cid), note, (ledger, fate) =>
        takeOfferResult(ledger, entry, { fate, failure: "", noneArrived: false }),
      );
    } else if (kind === "repay") {
      this.#send(from, debt.to, Buffer.from(debt.data, "hex"), debt.note, (ledger, fate) =>
        takeRepayment(ledger, ledger.find(entry), debt, fate),
      );
    }
  }

  #send(from, to, data, note, onFate) {
    const arrival = Arrival.fromPartial({
      unitId: UNIT,
      oid: UNIT,
      cameFrom: from,
      rights: ["commands"],
      records: writeRecord({ rn: 0, flags: 0, sourceService: 4, recipientService: 4 }, data, 1),
      notes: note ? { 0: CommandNote.encode(CommandNote.fromPartial(note)).finish() } : {},
    });
    this.inTransit.push(() => {
      const status = this.change(to, (ledger) => takeLetter(ledger, openArrival(arrival)[0][0]));
      this.inTransit.push(() => this.change(from, (ledger) => onFate(ledger, status)));
    });
  }
}

it("gets each command to a roaming terminal at most once, in order and in time, whatever the links do", () => {
  const kinds = [
    "give",
    "logIn",
    "turn",
    "turn",
    "turn",
    "turn",
    "deliver",
    "deliver",
    "deliver",
    "deliver",
    "repeat",
    "lose",
    "wait",
    "cancel",
  ];
  const steps = fc.array(fc.tuple(fc.constantFrom(...kinds), fc.integer({ min: 0, max: 11 })), {
    minLength: 60,
    maxLength: 150,
  });
  const property = fc.property(steps, (script) => {
    const world = new World();
    const given = [world.give(1e9)];
    const cancelled = new Set();
    for (const [kind, pick] of script) {
      const place = pick % (world.inTransit.length || 1);
      if (kind === "give") given.push(world.give(pick % 3 === 0 ? 3000 : 1e9));
      else if (kind === "logIn") world.logIn(ADDRESSES[pick % 4]);
      else if (kind === "turn") world.turn(ADDRESSES[pick % 3]);
      else if (kind === "deliver") world.inTransit.splice(place, 1)[0]?.();
      else if (kind === "repeat") world.inTransit[place]?.();
      else if (kind === "lose") world.inTransit.splice(place, 1);
      else if (kind === "wait") world.nowMs += pick * 600;
      else if (given[pick] && world.change(1, (ledger) => cancel(ledger, ledger.find(given[pick]), "")))
        cancelled.add(given[pick].sid);
    }
    world.logIn(3);
    for (let round = 0; round < 400 && world.entriesAt(1).some(isUndelivered); round++) world.settle(1);

    const sids = world.obeyed.map(({ sid }) => sid);
    const lasting = given
      .filter(({ sid, createdAtMs, expiresAtMs }) => expiresAtMs - createdAtMs > 3000 && !cancelled.has(sid))
      .map(({ sid }) => sid);
    expect(new Set(sids).size).toBe(sids.length);
    expect(sids.filter((sid) => lasting.includes(sid))).toEqual(lasting);
    for (const { sid, atMs } of world.obeyed)
      expect(atMs).toBeLessThan(given.find((entry) => entry.sid === sid).expiresAtMs);
  });
  fc.assert(property, { seed: 1, numRuns: 40, endOnFailure: true });
});

it("tries a silent terminal's link again only after TL_RECONNECT_TO, and ten times in all", () => {
  const world = new World();
  world.isConfirming = false;
  world.logIn(1);
  world.give(1e9);
  world.settle(10);
  expect(world.entriesAt(1)).toMatchObject([{ state: "queued", sendings: 1 }]);
  world.settle(150);
  expect(world.entriesAt(1)).toMatchObject([{ state: "failed", sendings: 10, data: "", dueAtMs: undefined }]);
});

it("tells the lender when the terminal logs in, so that an old command need not wait for its next try", () => {
  const world = new World();
  world.give(1e9);
  world.nowMs += 3_600_000;
  world.settle(12);
  expect(world.entriesAt(1)[0].dueAtMs - world.nowMs).toBeGreaterThan(10_000);
  world.logIn(2);
  world.settle(4);
  expect(world.obeyed).toHaveLength(1);
});
