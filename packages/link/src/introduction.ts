import { type AuthInfo, ResultCode, Service, type Subrecord } from "@apnk/egts";
import type { Link } from "./link.ts";
import { type ReceivedPacket, subrecordsOf } from "./receiving/packet.ts";

export interface IntroductionSettings {
  /** TERM_IDENTITY or DISPATCHER_IDENTITY, and whatever goes with it. */
  identity: readonly Subrecord[];
  credentials: Pick<AuthInfo, "userName" | "password"> | undefined;
  responseTimeoutMs: number;
}

/** The login of the side that connects, a terminal or a platform. */
export class Introduction {
  readonly #link: Link;
  readonly #settings: IntroductionSettings;
  readonly #nowMs: () => number;
  #onResult: ((result: number) => void) | undefined;
  #step = 0;
  #deadlineMs = Number.POSITIVE_INFINITY;

  /** Sends the identity. `onResult` is called once, with EGTS_PC_OK or the reason for failure. */
  constructor(
    link: Link,
    settings: IntroductionSettings,
    nowMs: () => number,
    onResult: (result: number) => void,
  ) {
    this.#link = link;
    this.#settings = settings;
    this.#nowMs = nowMs;
    this.#onResult = onResult;
    this.#send(settings.identity);
  }

  /** When `tick` next has work. */
  get deadlineMs(): number {
    return this.#deadlineMs;
  }

  /** Give it every packet from the server, after answering that packet. */
  receive(packet: ReceivedPacket): void {
    if (!this.#onResult) return;
    const records = packet.records.filter(({ recipientService }) => recipientService === Service.auth);
    for (const subrecord of records.flatMap((record) => subrecordsOf(packet, record) ?? [])) {
      if (subrecord.kind === "resultCode") this.#finish(subrecord.result);
      if (subrecord.kind === "authParams") this.#sendCredentials();
    }
  }

  /** Some servers confirm the identity and never send RESULT_CODE; their silence is consent. */
  tick(): void {
    if (this.#nowMs() >= this.#deadlineMs) this.#finish(ResultCode.ok);
  }

  #sendCredentials(): void {
    const { credentials } = this.#settings;
    if (credentials) this.#send([{ kind: "authInfo", ...credentials }]);
    else this.#finish(ResultCode.authDenied);
  }

  #send(subrecords: readonly Subrecord[]): void {
    const step = ++this.#step;
    this.#deadlineMs = Number.POSITIVE_INFINITY;
    this.#link.sendAuth(subrecords, ({ result, statuses: [status] }) => {
      if (step !== this.#step || !this.#onResult) return;
      const failure = result || status;
      if (failure) this.#finish(failure);
      else this.#deadlineMs = this.#nowMs() + this.#settings.responseTimeoutMs;
    });
  }

  #finish(result: number): void {
    const onResult = this.#onResult;
    this.#onResult = undefined;
    this.#deadlineMs = Number.POSITIVE_INFINITY;
    onResult?.(result);
  }
}
