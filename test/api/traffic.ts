import { Party, wire } from "@apnk/testkit";
import { expect } from "vitest";

/** 2019-02-20T07:24:57Z. */
export const START = 1_550_647_497;

const RECORDS_PER_PACKET = 250;

function subrecord(type, hex) {
  return wire.subrecord(type, Buffer.from(hex.replaceAll(" ", ""), "hex"));
}

/** A subrecord of each kind of sensor in annex 7. */
export const ALL_SENSORS = Buffer.concat([
  subrecord(17, "1f 9600 5a00 af00 0e 0300"),
  subrecord(18, `03 05 ff 1111 ${"b00400".repeat(8)}`),
  subrecord(19, `ff ${"070000".repeat(8)}`),
  subrecord(20, "02 f1 78 25 05"),
  subrecord(21, "01 c9c52f11 0a00 0f00 e2ff 6200"),
  subrecord(22, "0d 21 08"),
  subrecord(27, "23 0100 d3040000"),
  subrecord(28, "00 05 01 0300 0702 0009"),
  subrecord(15, "089601"),
]);

/** A terminal that has tried to log in, and the RESULT_CODE that it got. */
export async function connectTerminal(node, identity, password) {
  const terminal = await Party.connect(node.ports.egts);
  return { terminal, result: await terminal.logIn(wire.termIdentity(identity), password) };
}

export async function tryLogin(node, identity, password) {
  const { terminal, result } = await connectTerminal(node, identity, password);
  terminal.close();
  return result;
}

/** Logs in, has each of `contents` confirmed as a record, and leaves. */
export async function store(node, tid, contents, fields = {}) {
  const { terminal, result } = await connectTerminal(node, { tid });
  expect(result).toBe(0);
  for (let start = 0; start < contents.length; start += RECORDS_PER_PACKET) {
    const batch = contents.slice(start, start + RECORDS_PER_PACKET);
    expect(await terminal.deliver(fields, ...batch)).toEqual(batch.map(() => 0));
  }
  terminal.close();
}

/** One position a second from START. */
export function track(count, sensors = Buffer.alloc(0)) {
  return Array.from({ length: count }, (_, index) =>
    Buffer.concat([wire.position({ time: START + index }), sensors]),
  );
}
