import type { SmsConfig } from "@apnk/config";
import type { Clock } from "@apnk/runtime";
import { SmppCommand, type SmppFrame, SmppStatus } from "@apnk/sms";
import type { SmppSession } from "./session.ts";

/** The commands have a durable queue of their own, so nothing needs to wait here for longer. */
const MAX_WAIT_SECONDS = 5;
const THROTTLE_PAUSE_MS = 1000;
const THROTTLES: readonly number[] = [SmppStatus.ESME_RTHROTTLED, SmppStatus.ESME_RMSGQFUL];

/** The submit_sm_resp; or it was not sent; or it was, and the link broke before the answer. */
export type Submission = SmppFrame | "unsent" | "unanswered";

interface Job {
  body: Uint8Array;
  isUrgent: boolean;
  giveUpAtMs: number;
  done(submission: Submission): void;
}

/** Sends submit_sm over one bind, within the window and the rate, and backs off when the SMSC says so. */
export class Submitter {
  readonly #session: Pick<SmppSession, "request" | "isOpen">;
  readonly #settings: Pick<SmsConfig, "window" | "messagesPerSecond">;
  readonly #clock: Clock;
  #waiting: Job[] = [];
  #inFlight = 0;
  #nextAtMs = Number.NEGATIVE_INFINITY;
  #cancelTimer: (() => void) | undefined;

  constructor(
    session: Pick<SmppSession, "request" | "isOpen">,
    settings: Pick<SmsConfig, "window" | "messagesPerSecond">,
    clock: Clock,
  ) {
    this.#session = session;
    this.#settings = settings;
    this.#clock = clock;
  }

  async submit(body: Uint8Array, isUrgent: boolean): Promise<Submission> {
    const ahead = isUrgent ? this.#waiting.filter((job) => job.isUrgent) : this.#waiting;
    if (ahead.length >= this.#settings.messagesPerSecond * MAX_WAIT_SECONDS) return "unsent";
    return new Promise((done) => {
      this.#waiting.push({ body, isUrgent, done, giveUpAtMs: this.#clock.nowMs() + MAX_WAIT_SECONDS * 1000 });
      this.#proceed();
    });
  }

  #proceed(): void {
    const nowMs = this.#clock.nowMs();
    const isGivenUp = (job: Job): boolean => !this.#session.isOpen || nowMs > job.giveUpAtMs;
    for (const job of this.#waiting.filter(isGivenUp)) job.done("unsent");
    this.#waiting = this.#waiting.filter((job) => !isGivenUp(job));

    this.#cancelTimer?.();
    const next = this.#waiting.find(({ isUrgent }) => isUrgent) ?? this.#waiting[0];
    if (!next || this.#inFlight >= this.#settings.window) return;
    if (nowMs >= this.#nextAtMs) {
      this.#waiting.splice(this.#waiting.indexOf(next), 1);
      this.#nextAtMs = nowMs + 1000 / this.#settings.messagesPerSecond;
      void this.#send(next);
    }
    this.#cancelTimer = this.#clock.after(Math.ceil(this.#nextAtMs - nowMs), () => this.#proceed());
  }

  async #send(job: Job): Promise<void> {
    this.#inFlight++;
    const response = await this.#session.request(SmppCommand.submitSm, job.body);
    this.#inFlight--;
    if (response && THROTTLES.includes(response.status)) {
      this.#nextAtMs = this.#clock.nowMs() + THROTTLE_PAUSE_MS;
      this.#waiting.unshift(job);
    } else {
      job.done(response ?? "unanswered");
    }
    this.#proceed();
  }
}
