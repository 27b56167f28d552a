import {
  encodeSubrecords,
  Priority,
  type ProtocolVersion,
  RecordFlag,
  ResultCode,
  Service,
  type Subrecord,
  type TermIdentity,
} from "@apnk/egts";
import type { OutgoingRecord } from "@apnk/link";
import type { Clock } from "@apnk/runtime";
import type { Credentials } from "../../login/decision.ts";
import type { Courier } from "../sending/courier.ts";

const OID_RANGE = 2n ** 32n;

export type HomeAnswer = "admitted" | "refused" | "passwordNeeded" | "unreachable";

interface Query {
  home: number;
  oid: number;
  finish(answer: HomeAnswer): void;
}

/**
 * Asks a visitor's home node about its login. The terminal's own AUTH subrecords go there in a routed record,
 * and RESULT_CODE or AUTH_PARAMS comes back in another, as it would to the terminal itself.
 */
export class HomeQueries {
  readonly #courierTo: (address: number) => Courier;
  readonly #clock: Clock;
  readonly #timeoutMs: number;
  /** By the EVID that the question carries and the answer repeats. */
  readonly #queries = new Map<number, Query>();
  #lastEvid: number;

  constructor(courierTo: (address: number) => Courier, clock: Clock, timeoutMs: number, firstEvid: number) {
    this.#courierTo = courierTo;
    this.#clock = clock;
    this.#timeoutMs = timeoutMs;
    this.#lastEvid = firstEvid;
  }

  ask(home: number, identity: TermIdentity, credentials: Credentials | undefined): Promise<HomeAnswer> {
    this.#lastEvid = (this.#lastEvid + 1) >>> 0;
    const evid = this.#lastEvid;
    const oid = oidOf(identity);
    return new Promise((resolve) => {
      const finish = (answer: HomeAnswer): void => {
        this.#queries.delete(evid);
        callOff();
        resolve(answer);
      };
      const callOff = this.#clock.after(this.#timeoutMs, () => finish("unreachable"));
      this.#queries.set(evid, { home, oid, finish });
      this.#courierTo(home).send({
        priority: Priority.high,
        records: (version) => [writeQuestion({ oid, evid }, identity, credentials, version)],
        sendByMs: this.#clock.nowMs() + this.#timeoutMs,
        done: ({ result, statuses: [status] }) => {
          if (result !== ResultCode.ok || status !== ResultCode.ok) finish("unreachable");
        },
      });
    });
  }

  /** Another vendor's node may not repeat the EVID; its answer then goes to the oldest question on that unit. */
  receive(home: number, oid: number, evid: number | undefined, subrecords: readonly Subrecord[]): void {
    const candidates = evid === undefined ? [...this.#queries.values()] : [this.#queries.get(evid)];
    const query = candidates.find((candidate) => candidate?.home === home && candidate.oid === oid);
    for (const subrecord of subrecords) {
      if (subrecord.kind === "authParams") query?.finish("passwordNeeded");
      if (subrecord.kind === "resultCode") query?.finish(answerOf(subrecord.result));
    }
  }
}

function oidOf({ tid, imei = "" }: TermIdentity): number {
  return Number((tid || BigInt(imei.replace(/\D/g, ""))) % OID_RANGE);
}

/** From 155 up, the codes tell of the node's own faults, and are no verdict on the terminal. */
function answerOf(result: number): HomeAnswer {
  if (result === ResultCode.ok) return "admitted";
  return result === ResultCode.inProgress || result >= ResultCode.ioError ? "unreachable" : "refused";
}

/** A 64-bit TID cannot cross a version 01 link; the question then has no content, and so gets no answer. */
function writeQuestion(
  head: { oid: number; evid: number },
  identity: TermIdentity,
  credentials: Credentials | undefined,
  version: ProtocolVersion,
): OutgoingRecord {
  const { kind, tid, homeDispatcherId, imei, imsi, msisdn } = identity;
  const said: Subrecord[] = [{ kind, tid, homeDispatcherId, imei, imsi, msisdn }];
  if (credentials)
    said.push({ kind: "authInfo", userName: credentials.userName, password: credentials.password });
  return {
    ...head,
    flags: RecordFlag.sourceOnDevice,
    sourceService: Service.auth,
    recipientService: Service.auth,
    data: encodeSubrecords(version === 1 && tid >= OID_RANGE ? [] : said, version),
  };
}
