import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import {
  encodeSubrecords,
  PacketType,
  Priority,
  RecordFlag,
  Service,
  type Subrecord,
  writePacket,
  writeRecord,
} from "@apnk/egts";
import {
  parseAddress,
  RESPONSE_BIT,
  SmppCommand,
  SmppFramer,
  SmppStatus,
  smppStatusName,
  splitMessage,
  writeShortMessage,
  writeSmppFrame,
  writeText,
} from "@apnk/sms";

export interface SmsCall {
  /** Where the node's `sms.connect` points. */
  listen: { host: string; port: number };
  phone: string;
  msd: Subrecord;
  onListening(): void;
}

/** Plays an SMSC that has one message. It lets any node bind, and ends once the node has acknowledged the call. */
export async function placeCallBySms({ listen, phone, msd, onListening }: SmsCall): Promise<void> {
  const head = {
    rn: 1,
    flags: RecordFlag.sourceOnDevice,
    sourceService: Service.ecall,
    recipientService: Service.ecall,
  };
  const record = writeRecord(head, encodeSubrecords([msd], 1), 1);
  const packet = writePacket({ pid: 1, type: PacketType.appData, priority: Priority.highest }, [record]);
  const addresses = { from: parseAddress(phone), to: parseAddress("112") };
  const bodies = splitMessage(packet, 1).map((userData) => writeShortMessage({ ...addresses, userData }));

  const server = createServer().listen(listen);
  await once(server, "listening");
  onListening();
  const [socket] = await once(server, "connection");
  server.close();
  await deliver(socket, bodies);
}

async function deliver(socket: Socket, bodies: Uint8Array[]): Promise<void> {
  const framer = new SmppFramer();
  const write = (
    command: number,
    sequence: number,
    body: Uint8Array,
    status: number = SmppStatus.ESME_ROK,
  ): void => void socket.write(writeSmppFrame({ command, status, sequence, body }));
  let unanswered = bodies.length;
  for await (const chunk of socket) {
    framer.push(chunk);
    for (let frame = framer.next(); frame; frame = framer.next()) {
      const { command, status, sequence } = frame;
      if (command === SmppCommand.bindTransceiver) {
        write(command + RESPONSE_BIT, sequence, writeText("trial"));
        for (const [index, body] of bodies.entries()) write(SmppCommand.deliverSm, index + 1, body);
      } else if (command < RESPONSE_BIT) {
        // A passing fault, so that the node keeps any command that it has waiting.
        write(command + RESPONSE_BIT, sequence, Buffer.of(), SmppStatus.ESME_RSYSERR);
      } else if (status !== SmppStatus.ESME_ROK) {
        throw new Error(`the node answered ${smppStatusName(status)}`);
      } else if (--unanswered === 0) {
        return;
      }
    }
  }
  throw new Error("the node closed the connection");
}
