import { ParcelFate } from "@apnk/contracts/bus";
import { scanRecords } from "@apnk/egts";
import { expect, it, vi } from "vitest";
import { Outbox } from "./outbox.ts";

/** A record for the commands service with CT_COMCONF and CC_OK for CID 7 (annex 8, table 10). */
const ANSWER = Buffer.from("0d00 0100 80 04 04 33 0a00 10 07000000 00000000 00".replaceAll(" ", ""), "hex");

it("does not send a command that the terminal has already answered on this link", () => {
  const link = { version: 1, bufferSize: 1024, recordFlags: 0, send: vi.fn() };
  const outbox = new Outbox(link, () => 0);
  const parcel = { unitId: "1", service: 4, data: new Uint8Array(1), priority: 0, sendByMs: 0 };
  const fates = [];
  outbox.hear({ bytes: ANSWER, version: 1, records: scanRecords(ANSWER, 0, ANSWER.length, 1) });

  outbox.send({ ...parcel, commandId: 7 }, ({ fate }) => fates.push(fate));
  expect(fates).toEqual([ParcelFate.PARCEL_FATE_CONFIRMED]);
  expect(link.send).not.toHaveBeenCalled();

  outbox.send({ ...parcel, commandId: 8 }, () => {});
  expect(link.send).toHaveBeenCalledOnce();
});
