import { systemClock } from "@apnk/runtime";
import { RESPONSE_BIT, SmppCommand, writeSmppFrame } from "@apnk/sms";
import { expect, it, vi } from "vitest";
import { Binder } from "./binder.ts";

it("reports the end of its bind as it is stopped, and not later, when a successor may have bound", async () => {
  const changes = [];
  const wire = { write: vi.fn(), close: () => {} };
  let smsc: { receive(bytes: Uint8Array): void; ended(): void };
  const binder = new Binder({
    settings: {
      connect: { host: "127.0.0.1", port: 2775 },
      systemId: "apnk",
      password: "secret",
      systemType: "",
      enquireLinkSeconds: 30,
      responseTimeoutSeconds: 30,
    },
    clock: systemClock,
    log: { child: () => ({ info: () => {} }) },
    dial: async (_, open) => {
      smsc = open(wire);
    },
    onChange: (session) => changes.push(session ? "bound" : "unbound"),
  });
  await expect.poll(() => wire.write).toHaveBeenCalled();
  const command = SmppCommand.bindTransceiver + RESPONSE_BIT;
  smsc.receive(writeSmppFrame({ command, sequence: 1, status: 0, body: Buffer.of() }));
  await expect.poll(() => changes).toEqual(["bound"]);

  const stopping = binder.stop();
  expect(changes).toEqual(["bound", "unbound"]);
  smsc.ended();
  await stopping;
  expect(changes).toEqual(["bound", "unbound"]);
});
