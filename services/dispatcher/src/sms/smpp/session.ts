import type { SmsConfig } from "@apnk/config";
import type { Clock } from "@apnk/runtime";
import {
  RESPONSE_BIT,
  SmppCommand,
  type SmppFrame,
  SmppFramer,
  SmppStatus,
  SmsError,
  writeSmppFrame,
  writeText,
} from "@apnk/sms";
import type { Wire, WireListener } from "../../connection/wire.ts";

const MAX_SEQUENCE = 0x7fff_ffff;
/** An SMSC keeps to a window of its own, far below this. */
const MAX_UNANSWERED_DELIVERIES = 1024;
const UNBIND_TIMEOUT_MS = 1000;
const NO_BODY = new Uint8Array(0);

export interface SessionDependencies {
  settings: Pick<SmsConfig, "enquireLinkSeconds" | "responseTimeoutSeconds">;
  clock: Clock;
  /** Gives the status to answer a deliver_sm or a data_sm with. It never rejects. */
  takeDelivery(frame: SmppFrame): Promise<number>;
}

/** One connection to the SMSC: it pairs requests with responses, and keeps the link checked. */
export class SmppSession implements WireListener {
  /** Resolves with the cause. */
  readonly closed: Promise<string>;
  readonly #wire: Wire;
  readonly #dependencies: SessionDependencies;
  readonly #framer = new SmppFramer();
  readonly #requests = new Map<number, (response: SmppFrame | undefined) => void>();
  readonly #deliveries = new Set<Promise<void>>();
  #state: "open" | "unbinding" | "closed" = "open";
  #sequence = 0;
  #reportClosed: (cause: string) => void = () => {};
  #cancelEnquiry: (() => void) | undefined;

  constructor(wire: Wire, dependencies: SessionDependencies) {
    this.#wire = wire;
    this.#dependencies = dependencies;
    this.closed = new Promise((resolve) => {
      this.#reportClosed = resolve;
    });
  }

  get isOpen(): boolean {
    return this.#state === "open";
  }

  /** Gives nothing if the connection closed first. A response that is overdue closes it. */
  request(command: number, body: Uint8Array = NO_BODY): Promise<SmppFrame | undefined> {
    if (this.#state === "closed") return Promise.resolve(undefined);
    const { clock, settings } = this.#dependencies;
    const sequence = (this.#sequence % MAX_SEQUENCE) + 1;
    this.#sequence = sequence;
    return new Promise((resolve) => {
      const cancelTimeout = clock.after(settings.responseTimeoutSeconds * 1000, () =>
        this.close(`no answer in ${settings.responseTimeoutSeconds} s`),
      );
      this.#requests.set(sequence, (response) => {
        cancelTimeout();
        this.#requests.delete(sequence);
        resolve(response);
      });
      this.#write({ command, status: SmppStatus.ESME_ROK, sequence, body });
    });
  }

  /** Call once bound. Some SMSCs want enquire_link however busy the link is. */
  keepAlive(): void {
    if (!this.isOpen) return;
    const { clock, settings } = this.#dependencies;
    this.#cancelEnquiry = clock.after(settings.enquireLinkSeconds * 1000, () => {
      void this.request(SmppCommand.enquireLink).then(() => this.keepAlive());
    });
  }

  /** Answers the deliveries that are being stored, and takes its leave. */
  async unbind(): Promise<void> {
    if (!this.isOpen) return;
    this.#state = "unbinding";
    await Promise.all(this.#deliveries);
    const close = (): void => this.close("unbound");
    const cancelTimeout = this.#dependencies.clock.after(UNBIND_TIMEOUT_MS, close);
    await this.request(SmppCommand.unbind);
    cancelTimeout();
    close();
  }

  close(cause: string): void {
    if (this.#state === "closed") return;
    this.#state = "closed";
    this.#cancelEnquiry?.();
    this.#wire.close();
    for (const settle of this.#requests.values()) settle(undefined);
    this.#reportClosed(cause);
  }

  receive(chunk: Uint8Array): void {
    if (this.#state === "closed") return;
    this.#framer.push(chunk);
    try {
      for (let frame = this.#framer.next(); frame; frame = this.#framer.next()) this.#handle(frame);
    } catch (error) {
      if (!(error instanceof SmsError)) throw error;
      this.close(error.message);
    }
  }

  drained(): void {
    this.#wire.resume();
  }

  ended(): void {
    this.lost(undefined);
  }

  lost(cause: string | undefined): void {
    this.close(cause ?? "the SMSC closed the connection");
  }

  #handle(frame: SmppFrame): void {
    const { command, sequence } = frame;
    if (this.#state === "closed" || command === SmppCommand.alertNotification) return;
    if (command >= RESPONSE_BIT) {
      this.#requests.get(sequence)?.(frame);
    } else if (command === SmppCommand.deliverSm || command === SmppCommand.dataSm) {
      this.#takeDelivery(frame);
    } else if (command === SmppCommand.enquireLink) {
      this.#respond(frame, SmppStatus.ESME_ROK);
    } else if (command === SmppCommand.unbind) {
      this.#respond(frame, SmppStatus.ESME_ROK);
      this.close("the SMSC unbound");
    } else {
      this.#write({
        command: SmppCommand.genericNack,
        status: SmppStatus.ESME_RINVCMDID,
        sequence,
        body: NO_BODY,
      });
    }
  }

  #takeDelivery(frame: SmppFrame): void {
    const answer = (status: number): void => this.#respond(frame, status, writeText(""));
    if (!this.isOpen || this.#deliveries.size >= MAX_UNANSWERED_DELIVERIES) {
      answer(SmppStatus.ESME_RX_T_APPN);
      return;
    }
    const delivery = this.#dependencies.takeDelivery(frame).then((status) => {
      this.#deliveries.delete(delivery);
      answer(status);
    });
    this.#deliveries.add(delivery);
  }

  #respond({ command, sequence }: SmppFrame, status: number, body: Uint8Array = NO_BODY): void {
    this.#write({ command: command + RESPONSE_BIT, status, sequence, body });
  }

  /** An SMSC that does not read is not read either, so its responses fall overdue. */
  #write(frame: SmppFrame): void {
    if (this.#state === "closed") return;
    this.#wire.write(writeSmppFrame(frame));
    if (this.#wire.isBackedUp) this.#wire.pause();
  }
}
