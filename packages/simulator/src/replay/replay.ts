import { ResultCode } from "@apnk/egts";
import type { ReceivedPacket } from "@apnk/link";
import { Connection, type ConnectionPorts, type ConnectionSettings } from "../connection/connection.ts";
import type { Trouble } from "../connection/trouble.ts";
import { Exchange, type LoginStep, loginStepOf } from "./exchange.ts";

export interface ReplayReport {
  packetsSent: number;
  confirmedRecords: number;
  /** Those that were sent and got no RECORD_RESPONSE, in a packet that was not refused. */
  unansweredRecords: number;
  /** Counts by result code. The records of a refused packet are among the refused records. */
  refusedRecords: Map<number, number>;
  refusedPackets: Map<number, number>;
  /** The server's last word on the login, if it had one. */
  login: LoginStep | undefined;
  /** Why the replay ended early. */
  trouble: Trouble | undefined;
}

export interface ReplayPorts extends ConnectionPorts {
  onEnd(report: ReplayReport): void;
}

/** Sends packets unchanged over one connection, each once the one before has been answered. No I/O. */
export class Replay {
  readonly #packets: readonly Uint8Array[];
  readonly #settings: ConnectionSettings;
  readonly #ports: ReplayPorts;
  readonly #connection: Connection;
  readonly #report: ReplayReport = {
    packetsSent: 0,
    confirmedRecords: 0,
    unansweredRecords: 0,
    refusedRecords: new Map(),
    refusedPackets: new Map(),
    login: undefined,
    trouble: undefined,
  };
  #exchange: Exchange | undefined;
  #answerByMs = Number.POSITIVE_INFINITY;

  constructor(packets: readonly Uint8Array[], settings: ConnectionSettings, ports: ReplayPorts) {
    this.#packets = packets;
    this.#settings = settings;
    this.#ports = ports;
    this.#connection = new Connection(settings, ports, {
      opened: () => this.#advance(),
      received: (packet) => this.#receive(packet),
      ended: (trouble) => {
        this.#tally();
        ports.onEnd({ ...this.#report, trouble });
      },
    });
  }

  tick(): void {
    this.#connection.tick();
    const exchange = this.#exchange;
    if (!exchange || this.#ports.nowMs() < this.#answerByMs) return;
    if (exchange.result !== undefined) this.#advance();
    else if (exchange.resends++ < this.#settings.resendAttempts) this.#transmit(exchange);
    else this.#connection.end({ kind: "silent" });
  }

  #receive(packet: ReceivedPacket): void {
    const loginStep = loginStepOf(packet);
    this.#report.login = loginStep ?? this.#report.login;
    this.#exchange?.receive(packet, loginStep);
    if (this.#exchange?.isComplete) this.#advance();
  }

  #advance(): void {
    do {
      this.#tally();
      const bytes = this.#packets[this.#report.packetsSent];
      if (!bytes) {
        this.#connection.end();
        return;
      }
      this.#report.packetsSent++;
      this.#exchange = new Exchange(bytes, this.#settings.version);
      this.#transmit(this.#exchange);
    } while (this.#exchange.isComplete);
  }

  #transmit({ bytes }: Exchange): void {
    this.#connection.write(bytes);
    this.#answerByMs = this.#ports.nowMs() + this.#settings.responseTimeoutMs;
  }

  #tally(): void {
    if (!this.#exchange) return;
    const { result, records } = this.#exchange;
    const report = this.#report;
    this.#exchange = undefined;
    if (result) countCode(report.refusedPackets, result);
    for (const { status = result || undefined } of records) {
      if (status === undefined) report.unansweredRecords++;
      else if (status === ResultCode.ok) report.confirmedRecords++;
      else countCode(report.refusedRecords, status);
    }
  }
}

function countCode(counts: Map<number, number>, code: number): void {
  counts.set(code, (counts.get(code) ?? 0) + 1);
}
