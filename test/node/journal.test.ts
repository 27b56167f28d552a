import { readPacket, wire } from "@apnk/testkit";
import { describe, expect, it } from "vitest";
import { CommitGate } from "./stage/commit-gate.ts";
import { shareScene } from "./stage/scene.ts";
import { answersTo, joined, point, START, statusesOf } from "./stage/traffic.ts";

const scene = shareScene();

/** The journal's entries of these units, in the order of their ids. */
async function journalOf(database, ...unitIds) {
  const { rows } = await database.query(
    `SELECT unit_id::integer AS unit, record FROM teledata.journal, unnest(unit_ids, records) AS entry (unit_id, record)
     WHERE unit_id = ANY($1) ORDER BY id, record`,
    [unitIds],
  );
  return rows;
}

describe("the journal", () => {
  it("holds each record that was stored for the first time, whole and as it came", async () => {
    const { id, party } = await scene.terminal();
    const first = [
      wire.record({ rn: 1 }, point(1)),
      wire.record({ rn: 2, evid: 3, time: START }, joined(point(2), point(3), wire.subrecord(200))),
      wire.record({ rn: 3, time: START }, wire.analogInput(1, 1)),
    ];
    const repeats = readPacket(wire.packet({ pid: 1 }, ...first)).records.map(({ data, evid }) =>
      wire.record({ rn: 9, evid, time: START }, data),
    );
    const pointOfThePair = wire.record({ rn: 10, evid: 3 }, point(2));
    const malformed = wire.record({ rn: 11 }, wire.subrecord(16));
    const fresh = wire.record({ rn: 12 }, point(4));
    await party.exchange(wire.packet({ pid: 1 }, ...first, first[0]));
    await party.exchange(wire.packet({ pid: 2 }, ...repeats, pointOfThePair, malformed, fresh));

    const entries = await journalOf(await scene.database(), id);
    expect(entries.map(({ record }) => record)).toEqual([...first.toSorted(Buffer.compare), fresh]);
  });

  it("shows no id while a smaller one is still to be committed", async () => {
    const [slow, quick] = [await scene.terminal(), await scene.terminal()];
    const database = await scene.database();
    const gate = await CommitGate.shut(database, slow.id);
    const slowPid = slow.party.send({}, point(1)).pid;
    await expect.poll(() => gate.waiting()).toBe(1);
    const quickPid = quick.party.send({}, point(1)).pid;
    await expect.poll(async () => (await gate.waiting()) + answersTo(quick.party, quickPid).length).toBe(2);

    const seenEarly = await journalOf(database, slow.id, quick.id);
    await gate.open();
    expect(statusesOf(await slow.party.responseTo(slowPid))).toEqual([0]);
    expect(statusesOf(await quick.party.responseTo(quickPid))).toEqual([0]);

    const seenLate = await journalOf(database, slow.id, quick.id);
    expect(seenLate).toHaveLength(2);
    expect(seenLate.slice(0, seenEarly.length)).toEqual(seenEarly);
  });
});
