import { once } from "node:events";
import { connect, type Socket } from "node:net";
import {
  EGTS_EPOCH,
  encodeSubrecords,
  type PosData,
  PositionSource,
  Priority,
  RecordFlag,
  ResultCode,
  resultCodeName,
  Service,
  type Subrecord,
} from "@apnk/egts";
import { Introduction, type Link, type Outcome, type OutgoingRecord } from "@apnk/link";
import type { Shape } from "./shapes.ts";
import { linkOn } from "./socket-link.ts";

export interface SourcePlan {
  port: number;
  shape: Shape;
  /** Unix seconds. Each unit's records are a second apart from then on. */
  firstTime: number;
}

export interface SourceEvents {
  /** Says whether to send another packet in its place. */
  confirmed(latencyMs: number): boolean;
  failed(problem: string): void;
}

/** Where NTM and LAT lie in a record that starts with POS_DATA. */
const TIME_AT = 3;
const LATITUDE_AT = 7;
const FIRST_LATITUDE = Math.round((56 / 90) * 0xffff_ffff);
/** About a metre. */
const LATITUDE_STEP = 430;

const FIRST_DID = 700;

/** One link of the load: a terminal or a platform that always has its window of packets in flight. */
export class Source {
  readonly #plan: SourcePlan;
  readonly #index: number;
  readonly #events: SourceEvents;
  readonly #socket: Socket;
  readonly #link: Link;
  /** Patched for each packet, since encoding afresh would take processor time from the server. */
  readonly #contents: Buffer[];
  #introduction: Introduction | undefined;
  #packetsSent = 0;

  constructor(plan: SourcePlan, index: number, events: SourceEvents) {
    this.#plan = plan;
    this.#index = index;
    this.#events = events;
    const content = encodeSubrecords([positionOf(index), ...plan.shape.sensors]);
    this.#contents = Array.from({ length: plan.shape.recordsPerPacket }, () => Buffer.from(content));

    this.#socket = connect({ host: "127.0.0.1", port: plan.port, noDelay: true });
    this.#socket.on("error", (error) => events.failed(`a link failed: ${error.message}`));
    this.#socket.on("close", () => events.failed("a link was closed"));
    this.#link = linkOn(this.#socket, "device", (packet) => {
      this.#link.answer(packet, new Array(packet.records.length).fill(ResultCode.ok));
      this.#introduction?.receive(packet);
    });
  }

  /** Later than the time of every record that it has sent. */
  get nextTime(): number {
    const { shape, firstTime } = this.#plan;
    return firstTime + Math.ceil(this.#packetsSent / shape.unitsPerLink) * shape.recordsPerPacket;
  }

  async logIn(): Promise<void> {
    await once(this.#socket, "connect");
    const login = { identity: [this.#identity()], credentials: undefined, responseTimeoutMs: 0 };
    const result = await new Promise<number>((resolve) => {
      this.#introduction = new Introduction(this.#link, login, () => 0, resolve);
    });
    if (result !== ResultCode.ok) throw new Error(`a login was refused with ${resultCodeName(result)}`);
  }

  start(): void {
    for (let count = 0; count < this.#plan.shape.packetsInFlight; count++) this.#send();
  }

  /** Unlike `close`, it lets what has been written leave first. */
  end(): void {
    this.#socket.end();
  }

  close(): void {
    this.#socket.destroy();
  }

  #identity(): Subrecord {
    return this.#plan.shape.unitsPerLink > 1
      ? { kind: "dispatcherIdentity", dispatcherType: 0, did: FIRST_DID + this.#index }
      : { kind: "termIdentity", tid: BigInt(this.#unitId(0)) };
  }

  #unitId(turn: number): number {
    const { firstUnitId, unitsPerLink } = this.#plan.shape;
    return firstUnitId + this.#index * unitsPerLink + (turn % unitsPerLink);
  }

  /** The link's units take turns, a packet each. */
  #send(): void {
    const { shape, firstTime } = this.#plan;
    const turn = this.#packetsSent++;
    const oid = this.#unitId(turn);
    const firstSecond = Math.floor(turn / shape.unitsPerLink) * shape.recordsPerPacket;
    const records = this.#contents.map((data, index): OutgoingRecord => {
      data.writeUInt32LE(firstTime - EGTS_EPOCH + firstSecond + index, TIME_AT);
      data.writeUInt32LE(FIRST_LATITUDE + (firstSecond + index) * LATITUDE_STEP, LATITUDE_AT);
      const service = Service.teledata;
      return {
        flags: RecordFlag.sourceOnDevice,
        oid,
        sourceService: service,
        recipientService: service,
        data,
      };
    });
    const sentAtMs = performance.now();
    this.#link.send({ priority: Priority.medium, records }, (outcome) => this.#settle(outcome, sentAtMs));
  }

  #settle({ result, statuses }: Outcome, sentAtMs: number): void {
    const refusal = result || statuses.find((status) => status !== ResultCode.ok);
    if (refusal) this.#events.failed(`a record was refused with ${resultCodeName(refusal)}`);
    else if (this.#events.confirmed(performance.now() - sentAtMs)) this.#send();
  }
}

function positionOf(linkIndex: number): PosData {
  return {
    kind: "posData",
    time: EGTS_EPOCH,
    latitude: 0,
    longitude: 40 + linkIndex / 500,
    valid: true,
    speedKmh: 57,
    course: 0,
    moving: true,
    fix3d: true,
    pz90: false,
    fromMemory: false,
    odometerKm: 0,
    digitalInputs: 0,
    source: PositionSource.timerIgnitionOn,
  };
}
