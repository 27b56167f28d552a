import {
  encodeSubrecords,
  Priority,
  RecordFlag,
  type RecordSpan,
  ResultCode,
  Service,
  type Subrecord,
} from "@apnk/egts";
import { type ReceivedPacket, subrecordsOf } from "@apnk/link";
import type { Receipt } from "../../connection/receipt.ts";
import type { Decision } from "../../login/decision.ts";
import type { Doorman } from "../../login/doorman.ts";
import { isAuthRecord } from "../../login/message.ts";
import { terminalOf } from "../../login/terminal-details.ts";
import type { Courier } from "../sending/courier.ts";
import type { HomeQueries } from "./home-queries.ts";

export interface HomeDeskDependencies {
  doorman: Doorman;
  queries: HomeQueries;
  courierTo(address: number): Courier;
  /** One of this node's own has logged in elsewhere. */
  onMoved(unitId: string): void;
  nowMs(): number;
  /** How long the node that asked will wait. */
  timeoutMs: number;
}

/** Takes the AUTH records that other nodes route here: questions about our terminals, and answers to ours. */
export class HomeDesk {
  readonly #dependencies: HomeDeskDependencies;

  constructor(dependencies: HomeDeskDependencies) {
    this.#dependencies = dependencies;
  }

  /** Takes the verdicts in a packet, and says whether it had any. */
  hearVerdicts(packet: ReceivedPacket, from: number): boolean {
    let hasVerdicts = false;
    for (const record of packet.records.filter(isAuthRecord)) {
      const subrecords = subrecordsOf(packet, record) ?? [];
      hasVerdicts ||= subrecords.some(({ kind }) => kind === "resultCode" || kind === "authParams");
      this.#dependencies.queries.receive(from, Number(record.oid), record.evid, subrecords);
    }
    return hasVerdicts;
  }

  /** Answers the questions in a packet, and confirms its AUTH records. */
  async take(receipt: Receipt, from: number): Promise<void> {
    const { packet } = receipt;
    const handled = packet.records.map(async (record, index) => {
      if (!isAuthRecord(record)) return;
      const subrecords = subrecordsOf(packet, record) ?? [];
      receipt.settle(index, await this.#answerQuestion(record, subrecords, from));
    });
    await Promise.all(handled);
  }

  /** Gives the record's status; none if auth could not say. */
  async #answerQuestion(
    record: RecordSpan,
    subrecords: Subrecord[],
    from: number,
  ): Promise<number | undefined> {
    const { doorman, onMoved, nowMs, timeoutMs } = this.#dependencies;
    const identity = subrecords.find((subrecord) => subrecord.kind === "termIdentity");
    if (!identity) return ResultCode.ok;

    const answerByMs = nowMs() + timeoutMs;
    const password = subrecords.find((subrecord) => subrecord.kind === "authInfo")?.password;
    const decision = await doorman.decideAbroad(
      terminalOf(identity),
      password,
      from,
      () => nowMs() < answerByMs,
    );
    if (!decision) return undefined;
    if (decision.kind === "admitted" && decision.party.kind === "terminal") onMoved(decision.party.unitId);
    this.#reply(from, record, decision, answerByMs);
    return ResultCode.ok;
  }

  /** If it is lost, the asker goes by the last verdict and asks again later. */
  #reply(to: number, { oid, evid }: RecordSpan, decision: Decision, sendByMs: number): void {
    const result = decision.kind === "admitted" ? ResultCode.ok : ResultCode.authDenied;
    const verdict: Subrecord =
      decision.kind === "passwordNeeded" ? { kind: "authParams" } : { kind: "resultCode", result };
    const record = {
      flags: RecordFlag.recipientOnDevice,
      oid: Number(BigInt.asUintN(32, BigInt(oid ?? 0))),
      evid,
      sourceService: Service.auth,
      recipientService: Service.auth,
      data: encodeSubrecords([verdict]),
    };
    this.#dependencies
      .courierTo(to)
      .send({ priority: Priority.high, records: () => [record], sendByMs, done: () => {} });
  }
}
