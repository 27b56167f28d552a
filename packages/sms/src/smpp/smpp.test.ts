import fc from "fast-check";
import smpp from "smpp";
import { describe, expect, it } from "vitest";
import {
  parseAddress,
  readDelivery,
  SmppCommand,
  SmppFramer,
  SmppStatus,
  SmsError,
  spellingsOfMessageId,
  splitMessage,
  writeBind,
  writeShortMessage,
  writeSmppFrame,
} from "../index.ts";

// The other side of each test is the smpp package.

const DATA = Buffer.from("0100ff00", "hex");
const theirs = (fields, command = "deliver_sm") =>
  new smpp.PDU(command, {
    source_addr_ton: 1,
    source_addr: "79161234567",
    data_coding: 4,
    ...fields,
  }).toBuffer();
const ours = (command, body) => new smpp.PDU(writeSmppFrame({ command, status: 0, sequence: 9, body }));

function read(bytes) {
  const framer = new SmppFramer();
  framer.push(bytes);
  return readDelivery(framer.next());
}

describe("SMPP", () => {
  it("numbers commands and statuses as they do", () => {
    expect(smpp.errors).toMatchObject(SmppStatus);
    for (const [name, id] of Object.entries(SmppCommand)) {
      expect(smpp.commands[name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)].id).toBe(id);
    }
  });

  it("writes a bind", () => {
    const body = writeBind({ systemId: "apnk", password: "secret", systemType: "VMA" });
    expect(ours(SmppCommand.bindTransceiver, body)).toMatchObject({
      sequence_number: 9,
      system_id: "apnk",
      password: "secret",
      system_type: "VMA",
      interface_version: 0x34,
      address_range: "",
    });
  });

  it("writes a submit_sm", () => {
    const [, userData] = splitMessage(Buffer.alloc(141, 7), 5);
    const message = {
      from: parseAddress("1234"),
      to: parseAddress("+79161234567"),
      userData,
      validSeconds: 93_784,
    };
    const body = writeShortMessage(message);
    expect(body.toString("latin1")).toContain("\x00000001020304000R\x00");
    expect(ours(SmppCommand.submitSm, body)).toMatchObject({
      source_addr_ton: 0,
      source_addr: "1234",
      dest_addr_ton: 1,
      dest_addr_npi: 1,
      destination_addr: "79161234567",
      esm_class: 0x40,
      registered_delivery: 1,
      data_coding: 4,
      short_message: { udh: [Buffer.of(0, 3, 5, 2, 2)], message: Buffer.alloc(7, 7) },
    });
  });

  const place = { reference: 0x1234, total: 3, number: 2 };
  const withHeader = Buffer.concat([Buffer.from("06080412340302", "hex"), DATA]);
  const sar = { sar_msg_ref_num: 0x1234, sar_total_segments: 3, sar_segment_seqnum: 2 };
  it.each([
    ["short_message", theirs({ short_message: DATA }), undefined],
    ["message_payload", theirs({ message_payload: DATA }), undefined],
    ["data_sm", theirs({ message_payload: DATA }, "data_sm"), undefined],
    ["a header", theirs({ esm_class: 0x40, short_message: withHeader }), place],
    ["a header in message_payload", theirs({ esm_class: 0x43, message_payload: withHeader }), place],
    ["sar parameters", theirs({ short_message: DATA, ...sar }), place],
    [
      "sar parameters out of range",
      theirs({ short_message: DATA, ...sar, sar_segment_seqnum: 4 }),
      undefined,
    ],
  ])("reads a message from %s", (_, bytes, concatenation) => {
    const from = { ton: 1, npi: 0, value: "79161234567" };
    expect(read(bytes)).toEqual({ kind: "message", from, coding: 4, data: DATA, concatenation });
  });

  const text = (stat) =>
    Buffer.from(`id:0042 sub:001 dlvrd:001 done date:2403151230 stat:${stat} err:000 Text:stat:x`);
  it.each([
    [{ short_message: text("DELIVRD") }, "0042", "delivered"],
    [{ short_message: text("UNDELIV") }, "0042", "failed"],
    [{ short_message: text("expired") }, "0042", "failed"],
    [{ short_message: text("ENROUTE"), esm_class: 0x20 }, "0042", "open"],
    [{ short_message: Buffer.from("id:7 text:stat:DELIVRD") }, "7", "open"],
    [{ receipted_message_id: "2A", message_state: 2 }, "2A", "delivered"],
    [{ short_message: text("DELIVRD"), receipted_message_id: "2A", message_state: 8 }, "2A", "failed"],
  ])("reads a receipt (%#)", (fields, messageId, outcome) => {
    expect(read(theirs({ esm_class: 4, ...fields }))).toMatchObject({ kind: "receipt", messageId, outcome });
  });

  it("knows an id in either radix", () => {
    expect(spellingsOfMessageId("0042")).toEqual(["42", "2a", "66"]);
    expect(spellingsOfMessageId("2A")).toEqual(["2a", "42"]);
    expect(spellingsOfMessageId("X-1")).toEqual(["x-1"]);
  });

  it("cuts a stream that comes a byte at a time", () => {
    const framer = new SmppFramer();
    const stream = Buffer.concat([1, 2].map((sequence_number) => theirs({ sequence_number })));
    const frames = [...stream].flatMap((byte) => {
      framer.push(Buffer.of(byte));
      return framer.next() ?? [];
    });
    expect(frames.map(({ sequence }) => sequence)).toEqual([1, 2]);
  });

  it.each(["HTTP/1.1 400", "\0\0\0\x0f"])("refuses a stream that starts with %j", (start) => {
    expect(() => read(Buffer.from(start))).toThrow("this is not SMPP");
  });

  it("throws only its own errors, whatever byte is changed", () => {
    const property = fc.property(fc.nat(), fc.nat(255), (at, value) => {
      const bytes = theirs({ esm_class: 0x40, short_message: withHeader, ...sar });
      bytes[16 + (at % (bytes.length - 16))] = value;
      try {
        return ["message", "receipt"].includes(read(bytes).kind);
      } catch (error) {
        return error instanceof SmsError;
      }
    });
    fc.assert(property, { seed: 285, numRuns: 2000 });
  });
});
