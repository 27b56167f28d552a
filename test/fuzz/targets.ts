import { deepStrictEqual } from "node:assert";
import { decodePacket, EgtsError, encodePacket, type ProtocolVersion, readSensors } from "@apnk/egts";
import { Link } from "@apnk/link";
import { decodeMsd, encodeMsd, type Msd, MsdError, salvageMsd } from "@apnk/msd";
import type { Random } from "@apnk/simulator";
import {
  concatenationOf,
  decodeSmsPdu,
  encodeSmsPdu,
  parseAddress,
  readDelivery,
  SmppCommand,
  SmppFramer,
  SmsError,
  splitMessage,
  writeShortMessage,
  writeSmppFrame,
} from "@apnk/sms";
import { corpusMsds, corpusPackets, hasCorpus, wire } from "@apnk/testkit";
import { SAMPLES } from "../../packages/egts/src/fixtures/samples.ts";
import { mutate, pickFrom } from "./mutate.ts";

const MAX_SAMPLE_BYTES = 1000;
const ESM_RECEIPT = 0x04;

/** A parser under test. It may refuse an input with its own kind of error, and must not fail in any other way. */
export interface Target {
  refusal: new (...args: never[]) => Error;
  makeInput(random: Random): Buffer;
  run(input: Buffer): void;
}

const hex = (text: string): Buffer => Buffer.from(text.replaceAll(" ", ""), "hex");

export function makeTargets(): Record<string, Target> {
  return {
    "egts-01": egtsTarget(1),
    "egts-02": egtsTarget(2),
    msd: msdTarget(),
    "sms-pdu": pduTarget(),
    smpp: smppTarget(),
  };
}

/** Most inputs get right lengths and checksums after their damage, or nothing past those would be reached. */
function egtsTarget(version: ProtocolVersion): Target {
  const bodies = SAMPLES.map(({ body }) => hex(body));
  const published = hasCorpus ? corpusPackets().map((row) => hex(row.hex)) : [];
  const packets = published.filter(({ length }) => length <= MAX_SAMPLE_BYTES);

  function makeInput(random: Random): Buffer {
    const { service, type, body } = pickFrom(SAMPLES, random);
    const subrecord = wire.subrecord(type, mutate([hex(body), hex(body), pickFrom(bodies, random)], random));
    const record = wire.record({ rn: 1, service, oid: version === 2 ? 1n : 1 }, subrecord);
    const whole = wire.packet({ pid: 1 }, record);
    const depth = random();
    if (depth < 0.5) return whole;
    if (depth > 0.9) return mutate([whole, ...packets], random);
    const records = packets.length > 0 && depth > 0.7 ? pickFrom(packets, random).subarray(11, -2) : record;
    return wire.packet({ pid: 1, type: pickFrom([0, 1, 1, 2], random) }, mutate([records], random));
  }

  function run(input: Buffer): void {
    const settings = { side: "server", version, responseTimeoutMs: 1, resendAttempts: 0 } as const;
    const link = new Link(settings, { nowMs: () => 0, write: () => {} });
    link.receive(input);
    for (let event = link.poll(); event && event.kind !== "broken"; event = link.poll()) {
      if (event.kind === "packet") link.answer(event.packet, []);
    }

    const packet = decodePacket(input, { version });
    for (const { subrecords } of packet.records) readSensors(subrecords);
    mustNotThrow(() => deepStrictEqual(Buffer.from(encodePacket(packet, { version })), input));
  }

  return { refusal: EgtsError, makeInput, run };
}

function msdTarget(): Target {
  const message: Omit<Msd, "version"> = {
    messageId: 1,
    automatic: true,
    testCall: false,
    positionTrusted: true,
    vehicleType: 1,
    vin: "XTA21099043576182",
    fuels: ["gasoline"],
    time: 1_700_000_000,
    latitudeMas: 200_700_000,
    longitudeMas: 135_400_000,
    course: 90,
    recent1: { latitudeDeltaMas: 100, longitudeDeltaMas: -200 },
    recent2: { latitudeDeltaMas: 0, longitudeDeltaMas: 300 },
    era: { format: 2, severity: 200, diagnostics: {}, crash: {} },
  };
  const own = ([1, 2, 3] as const).map((version) => encodeMsd({ ...message, version }));
  const samples = [...own, ...(hasCorpus ? corpusMsds().map(({ bytes }) => bytes) : [])];
  return {
    refusal: MsdError,
    makeInput: (random) => mutate(samples, random),
    run(input) {
      mustNotThrow(() => salvageMsd(input));
      decodeMsd(input);
    },
  };
}

function pduTarget(): Target {
  const samples = [
    hex("07919761989901f0 f5 07 0b919799214365f7 00 04 a7 07 0500032a0201 ff"),
    hex("00 19 07 0b919799214365f7 00 04 42305121035421 02 0100"),
    hex("00 44 0b919799214365f7 00 04 42305121035421 08 060804002a0302 01"),
    hex("00 04 06d04dea14 00 00 42305121035421 02 e834"),
  ];
  return {
    refusal: SmsError,
    makeInput: (random) => mutate(samples, random),
    run(input) {
      const pdu = decodeSmsPdu(input);
      concatenationOf(pdu.userData);
      encodeSmsPdu(pdu);
    },
  };
}

function smppTarget(): Target {
  const address = parseAddress("+79991234567");
  const receipt = Buffer.from("id:1a sub:001 dlvrd:001 submit date:2601010000 stat:DELIVRD err:000");
  const bodiesOf = (message: Buffer): Buffer[] =>
    splitMessage(message, 7).map((userData) => writeShortMessage({ from: address, to: address, userData }));
  // esm_class follows an empty service_type and two addresses, each with its TON, NPI and NUL.
  const esmClassAt = 1 + 2 * (address.value.length + 3);
  const receipts = bodiesOf(receipt).map((body) => body.fill(ESM_RECEIPT, esmClassAt, esmClassAt + 1));
  const bodies = [...bodiesOf(Buffer.alloc(200, 1)), ...receipts];
  // sar_msg_ref_num, sar_total_segments, sar_segment_seqnum and message_payload.
  const options = hex("020c00020007 020e000102 020f000101 042400020100");
  const samples = [...bodies, ...bodies.map((body) => Buffer.concat([body, options]))];
  return {
    refusal: SmsError,
    makeInput(random) {
      const frame = writeSmppFrame({
        command: SmppCommand.deliverSm,
        status: 0,
        sequence: 1,
        body: mutate(samples, random),
      });
      return random() < 0.9 ? frame : mutate([frame], random);
    },
    run(input) {
      const framer = new SmppFramer();
      framer.push(input);
      for (let frame = framer.next(); frame; frame = framer.next()) readDelivery(frame);
    },
  };
}

/** For steps in which even the parser's own kind of error is a fault. */
function mustNotThrow(step: () => unknown): void {
  try {
    step();
  } catch (cause) {
    throw new Error(`a step that cannot fail did: ${cause}`, { cause });
  }
}
