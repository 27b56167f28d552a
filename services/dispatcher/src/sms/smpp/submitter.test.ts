import { systemClock } from "@apnk/runtime";
import { SmppStatus } from "@apnk/sms";
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { Submitter } from "./submitter.ts";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function open(settings) {
  const sent = [];
  const answers = [];
  const request = (_command, name) => {
    sent.push(name);
    return new Promise((answer) => answers.push(answer));
  };
  const session = { isOpen: true, request };
  const submitter = new Submitter(
    session,
    { window: 10, messagesPerSecond: 10, ...settings },
    { ...systemClock, nowMs: Date.now },
  );
  const submit = (names) => [...names].map((name) => submitter.submit(name, name === "!"));
  const sentAfter = async (ms) => (await vi.advanceTimersByTimeAsync(ms)) && sent.join("");
  return { session, answers, submit, sentAfter };
}

describe("the submitter", () => {
  it("keeps to the rate and the window, and lets an urgent message overtake", async () => {
    const { answers, submit, sentAfter } = open({ window: 3 });
    submit("abcd!");
    expect(await sentAfter(99)).toBe("a");
    expect(await sentAfter(1)).toBe("a!");
    expect(await sentAfter(1000)).toBe("a!b");
    answers[0]({ status: 0 });
    expect(await sentAfter(1000)).toBe("a!bc");
  });

  it("pauses when it is throttled, and sends the same message again", async () => {
    const { answers, submit, sentAfter } = open();
    const [first] = submit("ab");
    answers[0]({ status: SmppStatus.ESME_RTHROTTLED });
    expect(await sentAfter(999)).toBe("a");
    expect(await sentAfter(101)).toBe("aab");
    answers[1]({ status: 0 });
    expect(await first).toEqual({ status: 0 });
  });

  it("turns away at once what would wait too long, but not an urgent message", async () => {
    const { submit, sentAfter } = open({ messagesPerSecond: 1 });
    const results = submit("abcdefg!");
    expect(await results[6]).toBe("unsent");
    expect(await sentAfter(9000)).toBe("a!bcde");
    expect(await results[5]).toBe("unsent");
  });

  it("tells what may have gone from what has not, when the link breaks", async () => {
    const { session, answers, submit } = open();
    const results = submit("ab");
    session.isOpen = false;
    answers[0](undefined);
    expect(await Promise.all(results)).toEqual(["unanswered", "unsent"]);
  });
});
