import fc from "fast-check";
import { parse, Submit } from "node-pdu";
import { describe, expect, it } from "vitest";
import {
  alphabetOf,
  concatenationOf,
  decodeSmsPdu,
  decodeText,
  encodeSmsPdu,
  parseAddress,
  SmsError,
} from "../index.ts";

const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");
const textOf = ({ coding, userData }) => decodeText(alphabetOf(coding), userData.data);
const plain = { smsc: undefined, replyPath: false, statusReport: false, protocolId: 0, coding: 4 };
const submit = {
  ...plain,
  kind: "submit",
  rejectDuplicates: false,
  messageReference: 7,
  to: parseAddress("+79991234567"),
  validity: undefined,
  userData: { header: undefined, data: hex("0100") },
};
const deliver = {
  ...plain,
  kind: "deliver",
  moreMessages: false,
  from: parseAddress("+79991234567"),
  sentAt: { time: Date.parse("2024-03-15T12:30:45+03:00") / 1000, utcOffsetMinutes: 180 },
  userData: submit.userData,
};

// Written by hand from tables 7 to 12 of annex 6.
const VECTORS = [
  ["the least SMS-SUBMIT", "00 01 07 0b919799214365f7 00 04 02 0100", submit],
  [
    "an SMSC, every flag, a relative validity and a header",
    "07919761989901f0 f5 07 0b919799214365f7 00 04 a7 07 0500032a0201 ff",
    {
      ...submit,
      smsc: parseAddress("+79168999100"),
      replyPath: true,
      statusReport: true,
      rejectDuplicates: true,
      validity: { minutes: 1440 },
      userData: { header: [{ id: 0, data: hex("2a0201") }], data: hex("ff") },
    },
  ],
  [
    "an absolute validity",
    "00 19 07 0b919799214365f7 00 04 42305121035421 02 0100",
    { ...submit, validity: deliver.sentAt },
  ],
  [
    "an enhanced validity and a short number",
    "00 09 07 04812143 00 04 021e0000000000 02 0100",
    { ...submit, to: parseAddress("1234"), validity: { enhanced: hex("021e0000000000") } },
  ],
  ["an SMS-DELIVER", "00 04 0b919799214365f7 00 04 42305121035421 02 0100", deliver],
  [
    "more messages, and a zone west of Greenwich",
    "00 20 0b919799214365f7 00 04 4230514003540a 02 0100",
    {
      ...deliver,
      moreMessages: true,
      statusReport: true,
      sentAt: { ...deliver.sentAt, utcOffsetMinutes: -300 },
    },
  ],
];

describe("SMS PDUs", () => {
  it.each(VECTORS)("reads and writes %s", (_, bytes, pdu) => {
    expect(decodeSmsPdu(hex(bytes))).toEqual(pdu);
    expect(encodeSmsPdu(pdu)).toEqual(hex(bytes));
  });

  it.each(VECTORS)("says where %s is cut short", (_, bytes) => {
    for (let length = 0; length < hex(bytes).length; length++) {
      expect(() => decodeSmsPdu(hex(bytes).subarray(0, length))).toThrow(/(TP|SMSC)_\w+ is cut short/);
    }
  });

  it("writes what node-pdu reads", () => {
    const pdu = { ...deliver, coding: 8, userData: { header: undefined, data: hex("04140422041f") } };
    const theirs = parse(encodeSmsPdu(pdu).toString("hex"));
    expect(theirs.address.phone).toBe("79991234567");
    expect(theirs.serviceCenterTimeStamp.getIsoString()).toBe("2024-03-15T12:30:45+03:00");
    expect(theirs.data.getText()).toBe("ДТП");
  });

  it.each(["Balance: 5 {units}", "Баланс исчерпан", "A long text in several parts. ".repeat(12)])(
    "reads the text that node-pdu writes (%#)",
    (text) => {
      const pdus = new Submit("+79991234567", text).getPartStrings().map((part) => decodeSmsPdu(hex(part)));
      expect(pdus.map(textOf).join("")).toBe(text);
      expect(pdus.map(({ userData }) => concatenationOf(userData)?.total ?? 1)).toEqual(
        pdus.map(() => pdus.length),
      );
    },
  );

  it("reads a sender's name", () => {
    expect(decodeSmsPdu(hex("00 04 06d04dea14 00 04 42305121035421 00")).from.value).toBe("MTS");
  });

  it.each([
    ["00 02 00", "TP_MTI is 2"],
    ["00 01 07 1591", "TP_DA has 21 digits"],
    ["00 01 07 0081 00 04 8d", "TP_UD is 141 bytes"],
    ["00 41 07 0081 00 04 03 020003", "header element 0 is cut short"],
    ["00 01 07 0081 00 04 01 aabb", "1 more bytes follow"],
  ])("refuses to read %s", (bytes, message) => {
    expect(() => decodeSmsPdu(hex(bytes))).toThrow(message);
  });

  it.each([
    [{ userData: { header: undefined, data: Buffer.alloc(141) } }, "one SMS holds 140"],
    [{ to: parseAddress("MTS") }, "is not a number"],
    [{ coding: 0 }, "7-bit text"],
  ])("refuses to write what it cannot hold (%#)", (change, message) => {
    expect(() => encodeSmsPdu({ ...submit, ...change })).toThrow(message);
  });

  it("throws only its own errors, whatever byte is changed", () => {
    const damage = fc.tuple(fc.constantFrom(...VECTORS), fc.nat(), fc.nat(255));
    const property = fc.property(damage, ([[, text], at, value]) => {
      const bytes = hex(text);
      bytes[at % bytes.length] = value;
      try {
        return decodeSmsPdu(bytes).userData.data.length <= 160;
      } catch (error) {
        return error instanceof SmsError;
      }
    });
    fc.assert(property, { seed: 285, numRuns: 2000 });
  });
});
