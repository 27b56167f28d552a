import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { EgtsError, type RecordSpan, ResultCode, Service, scanSubrecords } from "@apnk/egts";
import { linkOn } from "./socket-link.ts";

/** A server that checks and confirms every record, and stores nothing. Gives its port. */
export async function startFloor(): Promise<number> {
  const server = createServer({ noDelay: true }, serve);
  await once(server.listen({ host: "127.0.0.1", port: 0, backlog: 2048 }), "listening");
  return (server.address() as AddressInfo).port;
}

function serve(socket: Socket): void {
  const link = linkOn(socket, "server", (packet) => {
    const statuses = packet.records.map((record) => check(packet.bytes, record));
    link.answer(packet, statuses);
    if (packet.records[0]?.recipientService === Service.auth) {
      link.sendAuth([{ kind: "resultCode", result: ResultCode.ok }], () => {});
    }
  });
}

/** The link has checked both CRCs and the records' lengths. */
function check(bytes: Uint8Array, { dataStart, end }: RecordSpan): number {
  try {
    scanSubrecords(bytes, dataStart, end);
    return ResultCode.ok;
  } catch (error) {
    if (error instanceof EgtsError) return error.code;
    throw error;
  }
}
