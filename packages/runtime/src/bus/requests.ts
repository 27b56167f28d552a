import { ServiceError } from "@apnk/contracts";
import { createInbox, type Msg, type NatsConnection } from "@nats-io/transport-node";
import { concernsLife, type Envelope, failureOf, partOf } from "./envelope.ts";

/** How often a watched request's server shows that it is still at work, and how long it may fail to. */
export const SIGN_OF_LIFE_MS = 1000;
const SILENCE_MS = 4000;
/** For this long after a request went unanswered, each to that service is preceded by a roll call. */
const WARY_MS = 600_000;

/** Every process that serves `subject` answers here, with a subject that reaches it alone. */
export function rollCallOf(subject: string): string {
  return `${subject}.who`;
}

interface Pending {
  service: string;
  parts: Uint8Array[];
  timer: NodeJS.Timeout;
  silence: NodeJS.Timeout | undefined;
  resolve(body: Uint8Array): void;
  reject(error: ServiceError): void;
}

/** Requests awaiting their replies. Unlike the client's own, a reply here may come in several messages. */
export class Requests {
  readonly #connection: NatsConnection;
  readonly #inbox = createInbox();
  readonly #pending = new Map<string, Pending>();
  /** By service. */
  readonly #waryUntilMs = new Map<string, number>();
  #count = 0;

  constructor(connection: NatsConnection) {
    this.#connection = connection;
    connection.subscribe(`${this.#inbox}.*`, {
      callback: (error, reply) => {
        if (!error) this.#receive(reply);
      },
    });
  }

  /**
   * Asks any one of the processes that serve the subject. NATS 2.9 keeps a frozen one in its queue group for as
   * long as it has messages for it, so after a silence the request goes to the first to answer a roll call.
   */
  async sendToAny(
    service: string,
    subject: string,
    request: Envelope,
    timeoutMs: number,
  ): Promise<Uint8Array> {
    const startedAtMs = performance.now();
    if (startedAtMs >= (this.#waryUntilMs.get(service) ?? 0))
      return this.send(service, subject, request, timeoutMs);
    const rollCall = { body: new Uint8Array() };
    const waitMs = concernsLife(request) ? Math.min(timeoutMs, SILENCE_MS) : timeoutMs;
    const present = await this.send(service, rollCallOf(subject), rollCall, waitMs);
    const leftMs = Math.max(1, Math.round(startedAtMs + timeoutMs - performance.now()));
    return this.send(service, Buffer.from(present).toString(), request, leftMs);
  }

  send(service: string, subject: string, request: Envelope, timeoutMs: number): Promise<Uint8Array> {
    return new Promise((resolve, reject) => {
      const reply = `${this.#inbox}.${this.#count++}`;
      const { body, headers } = request;
      this.#connection.publish(subject, body, headers ? { reply, headers } : { reply });
      const giveUp = (): void =>
        this.#giveUp(service, reply, `${service} did not answer in ${timeoutMs / 1000} s`);
      const giveUpOnServer = (): void =>
        this.#giveUp(service, reply, `the process that serves ${service} has gone silent`);
      const timer = setTimeout(giveUp, timeoutMs);
      const silence = concernsLife(request) ? setTimeout(giveUpOnServer, SILENCE_MS) : undefined;
      this.#pending.set(reply, { service, parts: [], timer, silence, resolve, reject });
    });
  }

  failAll(reason: string): void {
    for (const inbox of this.#pending.keys()) this.#fail(inbox, reason);
  }

  #receive(reply: Msg): void {
    const pending = this.#pending.get(reply.subject);
    pending?.silence?.refresh();
    if (!pending || concernsLife(reply)) return;
    const failure = failureOf(reply, pending.service);
    if (failure) {
      this.#take(reply.subject)?.reject(failure);
      return;
    }
    const { number, count } = partOf(reply);
    if (pending.parts.push(reply.data) !== number) {
      this.#fail(reply.subject, `a part of the reply from ${pending.service} was lost`);
    } else if (number === count) {
      this.#take(reply.subject)?.resolve(count === 1 ? reply.data : Buffer.concat(pending.parts));
    }
  }

  #giveUp(service: string, inbox: string, reason: string): void {
    this.#waryUntilMs.set(service, performance.now() + WARY_MS);
    this.#fail(inbox, reason);
  }

  #fail(inbox: string, reason: string): void {
    this.#take(inbox)?.reject(new ServiceError("UNAVAILABLE", reason));
  }

  #take(inbox: string): Pending | undefined {
    const pending = this.#pending.get(inbox);
    this.#pending.delete(inbox);
    clearTimeout(pending?.timer);
    clearTimeout(pending?.silence);
    return pending;
  }
}
