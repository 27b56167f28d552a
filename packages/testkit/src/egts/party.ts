import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import {
  authInfo,
  type PacketFields,
  packet,
  type RecordFields,
  record,
  recordResponse,
  response,
  subrecord,
  uint,
} from "./build.ts";
import { packetSize, readPacket, type WirePacket } from "./read.ts";

const WAIT_MS = 20_000;
const AUTH = 1;

export type SendFields = Omit<RecordFields, "rn" | "flags"> & Omit<PacketFields, "pid">;

export interface Sent {
  pid: number;
  rns: number[];
  bytes: Buffer;
}

/** A scripted terminal, platform or node at one end of a real TCP connection. */
export class Party {
  readonly socket: Socket;
  /** Every packet that has come, in order. */
  readonly received: WirePacket[] = [];
  readonly closed: Promise<void>;
  isClosed = false;
  oidSize: 4 | 8 = 4;
  /** Called with each packet that is not a RESPONSE. Replace it to answer in another way, or not at all. */
  onPacket: (received: WirePacket) => void = (received) => this.confirm(received);
  readonly #taken = new Set<WirePacket>();
  readonly #waiters = new Set<() => void>();
  #unread: Buffer = Buffer.alloc(0);
  #pid = 0;
  #rn = 0;

  static async connect(port: number, localAddress = "127.0.0.1"): Promise<Party> {
    const socket = connect({ host: "127.0.0.1", port, localAddress, noDelay: true });
    await once(socket, "connect");
    return new Party(socket);
  }

  constructor(socket: Socket) {
    this.socket = socket;
    socket.on("data", (chunk: Buffer) => this.#read(chunk));
    socket.on("error", () => socket.destroy());
    this.closed = new Promise((resolve) => {
      socket.on("close", () => {
        this.isClosed = true;
        this.#wake();
        resolve();
      });
    });
  }

  nextPid(): number {
    return ++this.#pid & 0xffff;
  }

  nextRn(): number {
    return ++this.#rn & 0xffff;
  }

  /** Sends a packet with a record for each of `contents`, which are subrecords end to end. */
  send({ flags, ...fields }: SendFields, ...contents: Uint8Array[]): Sent {
    const numbered = contents.map((content) => ({ content, rn: this.nextRn() }));
    const records = numbered.map(({ content, rn }) => record({ ...fields, rn }, content));
    const pid = this.nextPid();
    const bytes = packet({ ...fields, flags: flags ?? 0, pid }, ...records);
    this.socket.write(bytes);
    return { pid, rns: numbered.map(({ rn }) => rn), bytes };
  }

  /** Sends records and gives their statuses. */
  async deliver(fields: SendFields, ...contents: Uint8Array[]): Promise<number[]> {
    const { confirmations } = await this.responseTo(this.send(fields, ...contents).pid);
    return confirmations.map(({ status }) => status);
  }

  /** Sends ready-made bytes and gives their RESPONSE. */
  exchange(bytes: Uint8Array): Promise<WirePacket> {
    this.socket.write(bytes);
    return this.responseTo(Buffer.from(bytes).readUInt16LE(7));
  }

  /** Gives the RESULT_CODE. A password is sent only if the server asks for one. */
  async logIn(identity: Uint8Array, password?: string, fields: SendFields = {}): Promise<number> {
    this.send({ ...fields, service: AUTH }, identity);
    let step = await this.nextAuthStep();
    if (step.type === 6) {
      if (password === undefined) throw new Error("the server asked for a password");
      this.send({ ...fields, service: AUTH }, authInfo("user", password));
      step = await this.nextAuthStep();
    }
    return step.body.readUInt8(0);
  }

  /** The next AUTH_PARAMS (6) or RESULT_CODE (9). */
  async nextAuthStep(): Promise<{ type: number; body: Buffer }> {
    const stepOf = ({ records: [first] }: WirePacket): { type: number; body: Buffer } | undefined =>
      first?.service === AUTH ? first.subrecords.find(({ type }) => type === 6 || type === 9) : undefined;
    const step = stepOf(
      await this.next((candidate) => candidate.type === 1 && stepOf(candidate) !== undefined),
    );
    if (!step) throw new Error("no step of a login came");
    return step;
  }

  /** As a server: admits whoever has sent an identity. */
  sendResultCode(code: number): void {
    this.send({ service: AUTH }, subrecord(9, uint(1, code)));
  }

  responseTo(pid: number): Promise<WirePacket> {
    return this.next(({ rpid }) => rpid === pid);
  }

  /** The first matching packet that no earlier call has given; it waits for one if need be. */
  next(matches: (received: WirePacket) => boolean): Promise<WirePacket> {
    return new Promise((resolve, reject) => {
      const finish = (outcome: WirePacket | Error): void => {
        clearTimeout(timer);
        this.#waiters.delete(look);
        if (outcome instanceof Error) reject(outcome);
        else resolve(outcome);
      };
      const look = (): void => {
        const found = this.received.find((candidate) => !this.#taken.has(candidate) && matches(candidate));
        if (found) this.#taken.add(found);
        if (found || this.isClosed) finish(found ?? new Error("the link closed before the packet came"));
      };
      const timer = setTimeout(finish, WAIT_MS, new Error("the packet did not come"));
      this.#waiters.add(look);
      look();
    });
  }

  /** Answers in the standard's way: one RESPONSE, routed back if need be, with a status for each record. */
  confirm(received: WirePacket, statusOf: (index: number) => number = () => 0): void {
    const answers = received.records.flatMap(({ rn, service, subrecords }, index) => {
      const isConfirmation = subrecords.length > 0 && subrecords.every(({ type }) => type === 0);
      return isConfirmation
        ? []
        : [record({ rn: this.nextRn(), service }, recordResponse(rn, statusOf(index)))];
    });
    const route = received.route && { pra: received.route.rca, rca: received.route.pra, ttl: 16 };
    this.socket.write(response({ pid: this.nextPid(), route }, received.pid, 0, ...answers));
  }

  close(): void {
    this.socket.destroy();
  }

  #read(chunk: Buffer): void {
    this.#unread = Buffer.concat([this.#unread, chunk]);
    for (
      let size = packetSize(this.#unread);
      size && size <= this.#unread.length;
      size = packetSize(this.#unread)
    ) {
      const received = readPacket(this.#unread.subarray(0, size), this.oidSize);
      this.#unread = this.#unread.subarray(size);
      this.received.push(received);
      if (received.type !== 0) this.onPacket(received);
    }
    this.#wake();
  }

  #wake(): void {
    for (const look of [...this.#waiters]) look();
  }
}

export interface PartyServer {
  port: number;
  /** Those that have connected, in order. */
  parties: Party[];
  close(): void;
}

/** Listens on loopback for a node that dials. */
export async function listenForParties(onParty: (party: Party) => void, port = 0): Promise<PartyServer> {
  const parties: Party[] = [];
  const server = createServer({ noDelay: true }, (socket) => {
    const party = new Party(socket);
    parties.push(party);
    onParty(party);
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  const close = (): void => {
    server.close();
    for (const party of parties) party.close();
  };
  return { port: (server.address() as AddressInfo).port, parties, close };
}
