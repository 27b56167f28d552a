import { randomBytes } from "node:crypto";
import { type TestNode, wire } from "@apnk/testkit";
import { describe, expect, test } from "vitest";
import { bearer } from "../access/client.ts";
import { shareNode } from "../api/shared-node.ts";
import { connect, isFor } from "../federation/scene.ts";
import { commandsOf, FIRMWARE, hex, online, read, register, send, until } from "./scene.ts";

let node: TestNode;

shareNode({}, (started) => {
  node = started;
});

async function upload(query, body) {
  const options = { method: "POST", headers: bearer(node.token), body };
  return (await fetch(node.url(`/api/v1/terminal-files?${query}`), options)).json();
}

describe("a file", () => {
  const content = randomBytes(1000);
  const partOf = ({ records }) => {
    const [{ body }] = records[0].subrecords;
    return { number: body.readUInt16LE(2), count: body.readUInt16LE(4), rest: body.subarray(6) };
  };
  const partsGot = (terminal) => terminal.received.filter(isFor(FIRMWARE)).map(partOf);

  /** Confirms parts as GOST 33472 asks, unless `statusOf` gives another status, or null for silence. */
  async function loader(unit, statusOf = () => undefined) {
    const terminal = await connect(node);
    terminal.onPacket = (packet) => {
      if (!isFor(FIRMWARE)(packet)) return terminal.confirm(packet);
      const { number, count } = partOf(packet);
      const status = statusOf(number);
      if (status !== null) terminal.confirm(packet, () => status ?? (number < count ? 1 : 0));
    };
    await terminal.logIn(wire.termIdentity({ tid: unit, bufferSize: 256 }));
    return terminal;
  }

  test("goes in parts that fill the terminal's buffer, lets an output pass, and resumes after a break", async () => {
    const unit = await register(node);
    const first = await loader(unit, (number) => (number === 3 ? null : undefined));
    const [command] = await commandsOf(
      node,
      await upload(`unitIds=${unit}&fileName=a.bin&version=2.34&componentId=7`, content),
    );
    await expect
      .poll(async () => (await read(node, command)).file)
      .toEqual({ sizeBytes: 1000, confirmedBytes: 442, parts: 5, confirmedParts: 2 });
    await until(node, await send(node, unit), "DELIVERED");

    const second = await loader(unit);
    expect((await until(node, command, "SUCCEEDED")).file.confirmedBytes).toBe(1000);
    const parts = [...partsGot(first).slice(0, 2), ...partsGot(second)];
    expect(parts.map(({ number }) => number)).toEqual([1, 2, 3, 4, 5]);
    const header = Buffer.concat([
      Buffer.of(1, 7, 34, 2),
      wire.uint(2, wire.dataChecksum(content)),
      Buffer.from("a.bin\0"),
    ]);
    expect(Buffer.concat(parts.map(({ rest }) => rest))).toEqual(Buffer.concat([header, content]));
    expect(second.received.filter(isFor(FIRMWARE)).map(({ bytes }) => bytes.length)).toEqual([256, 256, 133]);
  });

  test("starts again for a terminal that has lost its parts, and fails if that one refuses it", async () => {
    const unit = await register(node);
    const first = await loader(unit, (number) => (number === 2 ? null : undefined));
    const [command] = await commandsOf(node, await upload(`unitIds=${unit}`, content));
    await expect.poll(() => partsGot(first).length).toBeGreaterThan(1);
    const second = await loader(unit, (number) => (number === 2 ? 146 : undefined));
    expect((await until(node, command, "FAILED")).detail).toContain("EGTS_PC_OBJ_NFOUND");
    expect(partsGot(second).map(({ number }) => number)).toEqual([2, 1, 2]);
  });

  test("goes whole when it fits, and takes IN_PROGRESS in the transport result as a receipt", async () => {
    const { unit, terminal } = await online(node);
    terminal.onPacket = ({ pid }) => terminal.socket.write(wire.response({ pid: 1 }, pid, 1));
    const [command] = await commandsOf(
      node,
      await upload(`unitIds=${unit}&type=configuration&target=peripheral`, "123456789"),
    );
    const [{ data }] = (await terminal.next(isFor(FIRMWARE))).records;
    expect(data.toString("hex")).toBe(hex("22 1000 04 00 0000 b129 00 313233343536373839"));
    await until(node, command, "DELIVERED");
  });
});
