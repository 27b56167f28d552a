import { CallNote, Source } from "@apnk/contracts/bus";
import { ReviewEcallRequest } from "@apnk/contracts/v1";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { cardOf, digestOf } from "../card/card.ts";
import { review } from "../desk/review.ts";
import { Desk, msd, TIME } from "../testing/desk.ts";
import { factsOf } from "./facts.ts";
import { failed, passed, polled, replied } from "./outcomes.ts";
import { tasksOf } from "./tasks.ts";

const stateAt = (desk) => desk.ecalls[0].state.replace("ECALL_STATE_", "");
const lanesAt = (desk) => tasksOf(desk.calls[0], factsOf(desk.calls[0]), desk.policy).map(({ lane }) => lane);
const acceptanceAt = (desk) =>
  replied({ cardIdAccepted: { esgCardId: "e" } }, digestOf(cardOf(desk.calls[0], 360)));
const mark = (fields) => (call, occasion) =>
  review(call, ReviewEcallRequest.fromPartial(fields), { ...occasion, by: "desk" });

function deskWith(changes, policy) {
  const desk = new Desk(policy);
  desk.take(msd(changes));
  return desk;
}

describe("the desk", () => {
  test("lets a manual call go on by itself when its time is up", () => {
    const desk = deskWith({ automatic: false });
    desk.wait(59.9);
    expect([stateAt(desk), lanesAt(desk)]).toEqual(["WAITING", ["timer", "look up"]]);
    desk.wait(0.1);
    expect([stateAt(desk), lanesAt(desk)]).toEqual(["DELIVERING", ["timer", "look up", "deliver to main"]]);
  });

  test("never lets a test or a false call go on, until the false one is marked true", () => {
    const [trial, mistake] = [deskWith({ testCall: true }), deskWith({ automatic: false })];
    mistake.apply(mark({ verdict: "ECALL_VERDICT_FALSE" }));
    mistake.take(msd({ automatic: false, messageId: 2 }));
    for (const desk of [trial, mistake]) desk.wait(10_000);
    expect([trial, mistake].map((desk) => [stateAt(desk), lanesAt(desk)])).toEqual([
      ["TEST", ["look up"]],
      ["FALSE", ["look up"]],
    ]);
    mistake.apply(mark({ verdict: "ECALL_VERDICT_TRUE" }));
    expect(stateAt(mistake)).toBe("DELIVERING");
  });

  test("does not believe the test flag of noise, and sends it on as what it says", () => {
    const desk = new Desk();
    desk.take(msd({ testCall: true }).with(10, 0xff).with(11, 0xff));
    expect(stateAt(desk)).toBe("WAITING");
    desk.wait(60);
    expect([stateAt(desk), desk.ecalls[0].card.testCall]).toEqual(["DELIVERING", true]);
  });

  test("takes a detail back", () => {
    const desk = deskWith({ passengers: 2 });
    desk.apply(mark({ numberOfPassengers: 5, voiceChannelState: "duplex", injuredPersons: 0 }));
    expect(desk.ecalls[0].unifiedCard).toMatchObject({
      passengers: 5,
      hasVoiceConnection: true,
      hasInjured: false,
    });
    desk.apply(mark({ numberOfPassengers: -1, voiceChannelState: "unknown" }));
    expect(desk.ecalls[0].card).toMatchObject({
      numberOfPassengers: 2,
      voiceChannelState: undefined,
      injuredPersons: 0,
    });
  });
});

describe("delivery", () => {
  test("raises the alarm in time, and a receipt for another card does not end it", () => {
    const desk = deskWith();
    desk.apply(failed("no answer"));
    desk.wait(9.9);
    expect(desk.ecalls[0].alarm).toBe(false);
    desk.wait(0.1);
    desk.apply(replied({ cardIdAccepted: { cardId: "1" } }, ""));
    expect(desk.ecalls[0]).toMatchObject({
      alarm: true,
      lastError: "the gateway confirmed another card's id",
    });
    desk.apply(acceptanceAt(desk));
    expect([stateAt(desk), desk.ecalls[0].alarm, lanesAt(desk)]).toEqual([
      "ACCEPTED",
      false,
      ["look up", "poll main"],
    ]);
  });

  test("backs off after exceptions, and a grave one raises the alarm at once", () => {
    const desk = deskWith();
    const after = (kind) => {
      desk.apply(replied({ exception: { class: kind } }, ""));
      return [(desk.calls[0].schedule.retryAtMs - desk.nowMs) / 1000, desk.ecalls[0].alarm];
    };
    expect(["Info", "Warning", "Fatal Error", "Error", "Error", "Error"].map(after)).toEqual([
      [3, false],
      [6, false],
      [12, true],
      [24, true],
      [48, true],
      [48, true],
    ]);
  });

  test("still owes a change that came while the card was on its way", () => {
    const desk = deskWith();
    const acceptance = acceptanceAt(desk);
    desk.take(msd({ messageId: 2, passengers: 3 }));
    desk.apply(acceptance);
    expect(lanesAt(desk)).toContain("deliver to main");
    desk.apply(acceptanceAt(desk));
    expect(lanesAt(desk)).not.toContain("deliver to main");
  });

  test("follows the position while at the desk, and stays with its gateway afterwards", () => {
    const gatewayFor = (position) => (position.latitudeMas > 0 ? "main" : "south");
    const [waiting, sent] = [false, true].map((automatic) => {
      const desk = deskWith({ automatic }, { gatewayFor });
      desk.take(msd({ automatic, messageId: 2, latitudeMas: -1 }));
      return desk.ecalls[0].gateway;
    });
    expect([waiting, sent]).toEqual(["south", "main"]);
  });

  test("tells each reaction once, and is complete when every service has ended", () => {
    const desk = deskWith();
    desk.apply(acceptanceAt(desk));
    const event = (eventType, serviceType) => ({
      eventTime: new Date(TIME * 1000 + eventType),
      eventType,
      serviceType,
    });
    const events = [event(1, 13), event(16, 4), { eventType: 99, serviceType: 13 }];
    desk.apply(polled(events));
    expect(stateAt(desk)).toBe("ACCEPTED");
    desk.wait(1);
    desk.apply(polled([...events, event(6, 13)]));
    expect(stateAt(desk)).toBe("COMPLETED");
    expect(desk.ecalls[0].timeline.slice(2).map(({ text }) => text)).toEqual([
      "heating emergency service: event 99",
      "heating emergency service: call accepted",
      "heating emergency service: call cancelled",
      "ambulance: reaction finished",
    ]);
    desk.wait(300);
    desk.apply(polled([]));
    expect(lanesAt(desk)).not.toContain("poll main");
  });
});

test("however nodes pass a call to each other, it ends at a node that opens it, and a ring has only one", () => {
  const federations = fc.integer({ min: 2, max: 6 }).chain((size) =>
    fc.record({
      next: fc.array(fc.nat(size - 1), { minLength: size, maxLength: size }),
      reached: fc.subarray([...Array(size).keys()], { minLength: 1 }),
      order: fc.infiniteStream(fc.nat()),
    }),
  );
  fc.assert(
    fc.property(federations, fc.constantFrom(TIME, null), ({ next, reached, order }, time) => {
      const desks = next.map(
        (to, address) =>
          new Desk({ address, gatewayFor: () => undefined, nodesFor: () => (to === address ? [] : [to]) }),
      );
      const bytes = msd({ time });
      for (const address of reached) desks[address].take(bytes);
      const owing = () => desks.filter((desk) => desk.calls[0] && stateAt(desk) === "PASSING");
      for (let steps = 0; owing().length > 0; steps++) {
        expect(steps).toBeLessThan(500);
        const desk = owing()[order.next().value % owing().length];
        const [{ id, parts, route }] = desk.calls;
        const { sender, path } = parts[route.parts];
        const note = CallNote.encode(
          CallNote.fromPartial({ ...sender, cardId: id, path: [...path, desk.policy.address] }),
        ).finish();
        desks[route.to].take(bytes, { source: Source.SOURCE_PEER, notes: { 0: note } });
        desk.apply(passed({ to: route.to, first: route.parts, vehicle: "", fates: [0], failure: "" }));
      }

      // Nodes whose passing leads to the same place must share one card.
      const endOf = (address) => {
        const way = [address];
        while (way.length <= 2 * next.length) way.push(next[way.at(-1)]);
        return Math.min(...way.slice(next.length));
      };
      const openers = desks.filter((desk) => desk.calls[0] && stateAt(desk) === "NO_GATEWAY");
      expect(openers.map(({ policy }) => endOf(policy.address)).sort()).toEqual(
        [...new Set(reached.map(endOf))].sort(),
      );
      expect(desks.every(({ calls }) => calls.length <= 1)).toBe(true);
    }),
    { seed: 1931, numRuns: 150 },
  );
});
