import { systemClock } from "@apnk/runtime";
import { RESPONSE_BIT, SmppCommand, SmppFramer, SmppStatus, writeSmppFrame } from "@apnk/sms";
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { SmppSession } from "./session.ts";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function open() {
  const sent = [];
  const storing = [];
  const framer = new SmppFramer();
  const write = (bytes) => {
    framer.push(bytes);
    sent.push(framer.next());
  };
  const session = new SmppSession(
    { write, close: () => {} },
    {
      settings: { enquireLinkSeconds: 30, responseTimeoutSeconds: 10 },
      clock: systemClock,
      takeDelivery: () => new Promise((stored) => storing.push(stored)),
    },
  );
  const receive = (command, sequence) =>
    session.receive(writeSmppFrame({ command, sequence, status: 0, body: Buffer.of() }));
  return { session, sent, storing, receive };
}

describe("an SMPP session", () => {
  it("closes when enquire_link goes unanswered", async () => {
    const { session, sent, receive } = open();
    session.keepAlive();
    await vi.advanceTimersByTimeAsync(30_000);
    receive(SmppCommand.enquireLink + RESPONSE_BIT, sent[0].sequence);
    await vi.advanceTimersByTimeAsync(39_999);
    expect(sent).toHaveLength(2);
    expect(session.isOpen).toBe(true);
    await vi.advanceTimersByTimeAsync(1);
    expect(await session.closed).toBe("no answer in 10 s");
  });

  it("defers deliveries past its bound", () => {
    const { sent, storing, receive } = open();
    for (let sequence = 1; sequence <= 1025; sequence++) receive(SmppCommand.deliverSm, sequence);
    expect(storing).toHaveLength(1024);
    expect(sent).toMatchObject([{ sequence: 1025, status: SmppStatus.ESME_RX_T_APPN }]);
  });

  it("answers what it is storing before it unbinds, and defers what comes meanwhile", async () => {
    const { session, sent, storing, receive } = open();
    receive(SmppCommand.deliverSm, 7);
    const unbound = session.unbind();
    receive(SmppCommand.deliverSm, 8);
    storing[0](SmppStatus.ESME_ROK);
    await vi.advanceTimersByTimeAsync(1000);
    await unbound;
    expect(sent).toMatchObject([
      { sequence: 8, status: SmppStatus.ESME_RX_T_APPN },
      { sequence: 7, status: SmppStatus.ESME_ROK },
      { command: SmppCommand.unbind },
    ]);
  });
});
