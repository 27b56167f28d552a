import { setImmediate as nextTurn } from "node:timers/promises";
import { ServiceError } from "@apnk/contracts";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Batcher } from "./batcher.ts";

const AWAY = new ServiceError("UNAVAILABLE", "away");

/** A batcher whose service and timers move only when the test says. */
function setUp({ maxItems = 100, maxBytes = 1000 } = {}) {
  const [requests, open, timers, results, logged] = [[], [], [], [], []];
  const unwanted = new Set();
  const log = Object.fromEntries(["info", "warn", "error"].map((level) => [level, () => logged.push(level)]));
  const batcher = new Batcher({
    name: "storage",
    maxItems,
    maxBytes: () => maxBytes,
    send: (items) =>
      new Promise((resolve, reject) => {
        requests.push(items);
        open.push({ items, resolve, reject });
      }),
    clock: { soon: queueMicrotask, after: (_, action) => timers.push(action) },
    log,
  });
  return {
    ...{ batcher, requests, open, results, logged, unwanted },
    add(item, { priority = 2, bytes = 1 } = {}) {
      const done = (result) => results.push([item, result]);
      batcher.add(priority, { item, bytes, isWanted: () => !unwanted.has(item), done });
      return nextTurn();
    },
    /** Ends an open request, with the failure that `failureOf` gives or else with results. */
    reply(failureOf = () => undefined, index = 0) {
      for (const { items, resolve, reject } of open.splice(index, 1)) {
        if (failureOf(items)) reject(failureOf(items));
        else resolve(items.map((item) => `stored ${item}`));
      }
      return nextTurn();
    },
    fireTimers() {
      for (const action of timers.splice(0)) action();
      return nextTurn();
    },
  };
}

const stored = (...items) => items.map((item) => [item, `stored ${item}`]);

describe("Batcher", () => {
  it("sends with no timer while idle, and gathers by priority what comes while two requests are out", async () => {
    const { add, reply, requests, results } = setUp();
    await Promise.all([add("a"), add("b")]);
    for (const item of ["c", "d", "e"]) await add(item);
    await add("alarm", { priority: 0 });
    expect([requests, results]).toEqual([[["a", "b"], ["c"]], []]);

    await reply(undefined, 1);
    expect([requests.at(-1), results]).toEqual([["alarm", "d", "e"], stored("c")]);
  });

  it("fills a request up to its limits, and sends an item that is too large alone", async () => {
    const { add, reply, requests, open } = setUp({ maxItems: 3, maxBytes: 10 });
    await Promise.all([4, 6, 11, 1, 1, 1, 1].map((bytes) => add(bytes, { bytes })));
    while (open.length > 0) await reply();
    expect(requests).toEqual([[4, 6], [11], [1, 1, 1], [1]]);
  });

  it("gives no result while the service is away, tries again after a pause, and logs it once", async () => {
    const { add, reply, fireTimers, requests, results, logged } = setUp();
    await add("a");
    for (const attempts of [1, 2, 3]) {
      await reply(() => AWAY);
      expect([requests.length, results]).toEqual([attempts, []]);
      await fireTimers();
    }
    await reply();
    expect([results, logged]).toEqual([stored("a"), ["warn", "info"]]);
  });

  it("lets go, during an outage, of what nobody waits for, whether sent or queued", async () => {
    const { add, reply, fireTimers, results, unwanted } = setUp();
    await Promise.all([add("sent"), add("kept")]);
    for (const item of ["second", "queued"]) await add(item);
    unwanted.add("sent").add("queued");
    await reply(() => AWAY);
    await fireTimers();
    expect(results).toEqual([
      ["sent", undefined],
      ["queued", undefined],
    ]);
  });

  it("keeps at most a batch of what needs no answer", async () => {
    const { batcher, reply, requests, open } = setUp({ maxItems: 3 });
    for (let item = 0; item < 10; item++) batcher.tell(item, 1);
    await nextTurn();
    while (open.length > 0) await reply();
    expect(requests).toEqual([[0, 1, 2]]);
  });

  it("ends each job once with its own result, through outages and items that the service cannot take", async () => {
    const step = fc.oneof(
      fc.record({ priority: fc.nat(3), bytes: fc.nat(6), isPoison: fc.nat(7).map((value) => value === 3) }),
      fc.constantFrom("reply", "reply to the later", "outage", "timers"),
    );
    const property = fc.asyncProperty(fc.array(step, { maxLength: 80, size: "max" }), async (steps) => {
      const { add, reply, fireTimers, open, results } = setUp({ maxItems: 6, maxBytes: 20 });
      const poison = (items) =>
        items.some((item) => steps[item].isPoison) ? new Error("poison") : undefined;
      for (const [item, action] of steps.entries()) {
        if (action === "timers") await fireTimers();
        else if (action === "outage") await reply(() => AWAY);
        else if (typeof action === "string") await reply(poison, action === "reply" ? 0 : 1);
        else void add(item, action);
        expect(open.length).toBeLessThanOrEqual(2);
      }
      await fireTimers();
      while (open.length > 0) await reply(poison);

      const expected = steps.flatMap((action, item) =>
        typeof action === "string" ? [] : [[item, action.isPoison ? undefined : `stored ${item}`]],
      );
      expect(results.toSorted(([a], [b]) => a - b)).toEqual(expected);
    });
    await fc.assert(property, { seed: 285 });
  });
});
